"""Joining things whose distances from each other become known one pair at a time."""

__all__ = ["OffsetSets"]


class OffsetSets:
    """A union-find over numbered things that each count positions from an origin of their own."""

    def __init__(self) -> None:
        # Each member's parent, with the member's origin in the parent's terms.
        self.parents: dict[int, tuple[int, int]] = {}

    def find(self, member: int) -> tuple[int, int]:
        """Return the member that stands for the whole set, and this one's origin in its terms."""
        path, shift = [], 0
        while member in self.parents:
            path.append(member)
            member = self.parents[member][0]
        for child in reversed(path):
            shift += self.parents[child][1]
            self.parents[child] = member, shift
        return member, shift

    def join(self, first: int, at: int, second: int, also_at: int) -> None:
        """Note that these positions of the two are one. The set of `first` keeps its terms."""
        (top, shift), (other_top, other_shift) = self.find(first), self.find(second)
        if top != other_top:
            self.parents[other_top] = top, at + shift - also_at - other_shift
