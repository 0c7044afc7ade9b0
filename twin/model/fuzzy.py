"""Triangular fuzzy numbers (low, mode, high). Plain arithmetic only: the kernel compiles these as they are."""

Triangle = tuple[float, float, float]


def rank(number: Triangle) -> Triangle:
    """A sort key: the weighted centre, then the mode, then the spread."""
    low, mode, high = number
    return round((low + 2 * mode + high) / 4, 6), round(mode, 6), high - low


def satisfaction(completion: Triangle, due: float, due_latest: float) -> float:
    """The agreement index of a fuzzy completion time with a fuzzy due date.

    That is the share of the completion's area which also lies under the due date's membership function, which falls
    from 1 at `due` to 0 at `due_latest`.
    """
    low, mode, high = completion
    if high <= due + 1e-6:
        return 1.0
    if low >= due_latest:
        return 0.0
    if high - low < 1e-9:
        return (due_latest - low) / (due_latest - due)
    # Slice by height h: the triangle spans low + h (mode - low) to high - h (high - mode), and the due date ends at
    # due_latest - h (due_latest - due). The shared width is the lesser of two straight lines in h, never below zero.
    base = high - low
    foot = due_latest - low
    top = due - mode
    reach = 1.0 if top >= 0 else foot / (foot - top)
    crossing = reach
    if (foot - base) * top < 0:
        crossing = min(reach, (foot - base) / (foot - base - top))
    width = min(base * (1 - crossing), foot + crossing * (top - foot))
    area = crossing * (min(base, foot) + width) / 2 + (reach - crossing) * width / 2
    return area / (base / 2)
