"""Colours. The posterior scale darkens at every step, so it reads in grey and with any colour blindness."""

from typing import NamedTuple

PAPER = "#ffffff"
INK = "#1b2430"
MUTED = "#566170"
LINE = "#46505e"
FAINT = "#d5dae1"
CARD = "#f6f8fa"
SYMBOL = "#dde7f3"
SEEN = "#0b63b6"
PALE = "#a9cbe6"
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1b2430")  # Okabe and Ito's hues


class Shade(NamedTuple):
    least: float
    fill: str
    ink: str


SHADES = (
    Shade(0.0, "#ffffff", INK),
    Shade(0.01, "#fff6d2", INK),
    Shade(0.05, "#fee08f", INK),
    Shade(0.2, "#fdb45c", INK),
    Shade(0.5, "#f0843a", INK),
    Shade(0.9, "#ad3a12", PAPER),
)


def shade(probability: float) -> Shade:
    return next((each for each in reversed(SHADES) if probability >= each.least), SHADES[0])
