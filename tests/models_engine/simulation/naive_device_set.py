"""The independent policy by whole devices, with a clock for each part and no code from the kernels."""

import math


def first_loss(parts, is_fatal, until):
    """The time of the first loss, or infinity. A part is its devices, a draw of its life, and one of its time down."""
    changes_at, down = [life() for _, life, _ in parts], set()
    while (now := min(changes_at)) <= until:
        part = changes_at.index(now)
        _, life, time_down = parts[part]
        down ^= {part}
        changes_at[part] = now + (time_down() if part in down else life())
        if part in down and is_fatal({device for each in down for device in parts[each][0]}):
            return now
    return math.inf
