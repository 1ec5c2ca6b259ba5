"""What compiled code runs to learn the name of a place, and what is declared about it.

The arguments are the variable PARSTREAM_RUN, the place, and the name of the program.
src/native/replica/sites.c reads the answer.
"""

import os
import sys

from .. import symbols
from . import declarations

settings, text, program = sys.argv[1:]
declarations.read(settings)
lines = symbols.place_of(text, symbols.look_up(symbols.frames_in(text))) or [program]
declared = declarations.naming(lines)
print(declarations.bits_of(declared))
print(lines[0].partition(" in ")[0].removeprefix(os.path.join(os.getcwd(), "")))
for option, place in declared:
    print(option, place)
