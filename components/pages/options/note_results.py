"""What the page shows of a worst-of note."""

from typing import Any

from fptd_core import NoteQuote
from fptd_core.finance.options.note import NOTE_CURVES
from fptd_core.presentation.figures import note_figures
from fptd_core.presentation.tables import (
    NOTE_LABELS,
    TableData,
    cell_text,
    how_sampled,
    note_cell,
    note_tables,
)

from ...export import Picture, Report, rebuilt
from ...protocol import Request
from ...widgets import shown_table, stat, warning_items

NOTE_PLOTS = {
    "note-by_correlation": (
        "Price against correlation",
        "The holder gains when the assets move together. Band: 95%.",
    ),
    "note-by_barrier": ("Price against barrier", "The dot is this note. Band: 95%."),
    "note-repayment": (
        "What the note repays",
        "After a hit, the worst asset over the strike; otherwise 100.",
    ),
}
_PYTHON = """from fptd_core import Note, price

note = {note}
print(price(note))
"""


def note_regions(quote: NoteQuote, request: Request) -> dict[str, Any]:
    """A note's results, by their region's id. During a drag, only the headline and the first two plots."""
    texts = {name: cell_text(note_cell(quote, name)) for name in NOTE_LABELS}
    notes = {
        "price": "per 100 of notional",
        "fair_coupon": f"expected life {texts['expected_life']}\N{NO-BREAK SPACE}y",
        "no_jump_price": "at the same total variance",
        "loss_probability": f"of a hit: {texts['hit_probability']}",
    }
    regions: dict[str, Any] = {
        f"note-{name}": figure for name, figure in note_figures(quote, request.theme).items()
    }
    if request.dragging:
        del regions["note-repayment"]
    else:
        regions["note-tables"] = list(map(shown_table, note_tables(quote)[1:]))
    regions["options-headline"] = [stat(NOTE_LABELS[name], texts[name], note) for name, note in notes.items()]
    regions["options-warnings"] = warning_items(quote.warnings)
    return regions


def note_report(quote: NoteQuote, request: Request) -> Report:
    """What the page exports for a note: its tables, curves and figures."""
    curves = [(name, *point) for name in NOTE_CURVES for point in zip(*getattr(quote, name), strict=True)]
    return Report(
        noun="note",
        title="Worst-of note",
        how=how_sampled(quote.paths, quote.seed, quote.note.run.sampling),
        inputs=quote.note,
        python=_PYTHON.format(note=rebuilt(quote.note)),
        curves=[("curve", "at", "value", "stderr"), *curves],
        tables=list(map(TableData.of, note_tables(quote))),
        pictures=[
            Picture(*NOTE_PLOTS[f"note-{name}"], figure)
            for name, figure in note_figures(quote, request.theme).items()
        ],
        warnings=quote.warnings,
    )
