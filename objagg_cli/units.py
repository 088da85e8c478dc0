"""Sizes, times and queries, as people write and read them."""

import math
import re

from objagg_cli.errors import InputError


def parse_size(text: str) -> float:
    """The bytes in a size such as 500M, 4GB or 1.5GiB."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([KMGT])(I?)B?", text.strip().upper())
    if not match or not float(match[1]):
        raise InputError(f"cannot read the size {text!r}; expected a number and a unit, such as 500M or 4G")
    return float(match[1]) * math.pow(1024 if match[3] else 1000, "KMGT".index(match[2]) + 1)


def parse_duration(text: str) -> float:
    """The seconds in a time such as 90s, 30m, 1.5h or 1h30m."""
    part = r"(\d+\.?\d*|\.\d+)\s*(sec|s|min|m|h|d)\s*"
    parts = re.findall(part, text.lower())
    seconds = sum(float(number) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[unit[0]] for number, unit in parts)
    if not re.fullmatch(f"(?:{part})+", text.strip().lower()) or not seconds:
        raise InputError(f"cannot read the time {text!r}; expected a number and a unit, such as 90s, 30m or 2h")
    return seconds


def figure(value: float, digits: int = 3) -> str:
    """A number with so many significant digits, and never an exponent above 1."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if rounded >= 10 ** (digits - 1) else f"{rounded:.{digits}g}"


def duration(seconds: float) -> str:
    for unit, size, until in [("ms", 1e-3, 0.9995), ("s", 1, 180), ("min", 60, 7200), ("h", 3600, 172800)]:
        if seconds < until:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds / 86400)} days"


def query_name(start: object, goal: object) -> str:
    """A list of goals means any of them."""
    goals = " or ".join(map(str, goal)) if isinstance(goal, list) else goal
    return f"{start} → {'anywhere' if goal is None else goals}"
