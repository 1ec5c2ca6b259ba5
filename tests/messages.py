"""The text that the source can print: its strings, without comments and docstrings."""

import ast
import re

# A comment, a docstring, or a run of string literals that the compiler joins.
_STRING = r"""f?"(?:[^"\\\n]|\\.)*\""""
_PIECES = {
    ".c": re.compile(rf"(?s)/\*.*?\*/|'\\?.'|((?:{_STRING}\s*)+)"),
    ".pxi": re.compile(rf'(?s)#[^\n]*|""".*?"""|((?:{_STRING}\s*)+)'),
}


def _python_strings(source):
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and node not in docstrings
        ):
            yield node.value


def strings_in(source, suffix):
    if suffix == ".py":
        return list(_python_strings(source))
    runs = filter(None, _PIECES[suffix].findall(source))
    return ["".join(part.lstrip("f")[1:-1] for part in re.findall(_STRING, run)) for run in runs]
