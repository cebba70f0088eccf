"""The colours, fonts and line styles of figures, in light and in dark."""

from typing import NamedTuple

FONT = "Inter, -apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif"
MANTINE = {
    "fontFamily": FONT,
    "primaryColor": "dark",
    "primaryShade": {"light": 6, "dark": 3},
    "defaultRadius": 6,
    # Mantine's own greys are warm; these match the page's.
    "colors": {
        "dark": [
            "#e6e9ee",
            "#c3cad6",
            "#a0aaba",
            "#5d6980",
            "#3c4555",
            "#303744",
            "#262d38",
            "#1d222b",
            "#14181f",
            "#0e1116",
        ]
    },
}

# After Okabe and Ito's palette for colour-blind readers, without what fades on white or on black.
_PROCESS_COLOURS = ("#1680c4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a6fd1", "#8c8c8c")
# Each method's dashes.
LINE_STYLES = {
    "unif": "solid",
    "ig": "9px,3px,2px,3px",
    "cmc": "5px,4px",
    "cmc-bridge": "12px,5px",
    "pide": "2px,3px",
}

PRESENTING = 1.35  # a theme's `scale` for a lecture hall


class Theme(NamedTuple):
    """The colours of a figure, which cannot read the page's CSS variables."""

    ink: str  # for prominent text and marks
    muted: str  # for axes and other text
    grid: str
    paper: str  # the background
    heights: tuple[str, ...]  # the colour scale from no density to the most
    signed: tuple[str, ...]  # for negative, zero and positive values; text in `ink` is legible on all three
    pairs: tuple[str, ...]  # for lines that belong to no one process
    scale: float = 1.0  # enlarges text and lines


LIGHT = Theme(
    ink="#1c2430",
    muted="#596579",
    grid="#e8ebf0",
    paper="#ffffff",
    heights=("#e3edf2", "#9fd6cb", "#3fa7b0", "#2a649c", "#2b2160"),
    signed=("#f0b48a", "#f3f5f8", "#6cb8d9"),
    pairs=("#1c2430", "#2a649c", "#3fa7b0", "#7a5195", "#a67c00", "#8c8c8c"),
)
DARK = Theme(
    ink="#e6e9ee",
    muted="#a0aaba",
    grid="#303744",
    paper="#1d222b",
    heights=("#2b3548", "#2a5590", "#2f9aa8", "#8fd6b4", "#f6f5c4"),
    signed=("#94481a", "#262d3a", "#1f6a9c"),
    pairs=("#e6e9ee", "#6b9fe0", "#5cc9c0", "#b891d6", "#d9b84a", "#8c8c8c"),
)


def process_colour(index: int) -> str:
    """The colour that a process has everywhere."""
    return _PROCESS_COLOURS[index % len(_PROCESS_COLOURS)]


def blended(first: str, second: str) -> str:
    """The colour halfway between two that are written as "#rrggbb"."""
    channels = zip(bytes.fromhex(first[1:]), bytes.fromhex(second[1:]), strict=True)
    return "#" + bytes((one + other) // 2 for one, other in channels).hex()
