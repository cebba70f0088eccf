"""All workbook parsers together stay within their seats, and a huge workbook holds up no ordinary one."""

import io
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
import python_calamine

from fptd_core import InputError
from fptd_core.model import supervised
from fptd_core.tables import read_sheets, workbook, workbook_process
from fptd_core.tables.parser_seats import LARGE_SEAT, SEATS, first_free


def with_stray(cell):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = "first"
    book.active[cell] = "stray"
    book.save(file)
    return file.getvalue()


def test_six_uploads_at_once_take_turns(monkeypatch):
    parse_in, running, most = workbook_process._parse_in, [], []

    def recorded(seat, *arguments):
        running.append(seat)
        most.append(sum(one.memory for one in running))
        try:
            return parse_in(seat, *arguments)
        finally:
            running.remove(seat)

    monkeypatch.setattr(workbook_process, "_parse_in", recorded)
    data = with_stray("XFD2000")
    with ThreadPoolExecutor(6) as pool:
        uploads = [pool.submit(read_sheets, data, "far.xlsx") for _ in range(6)]
    assert all("stray cell" in str(upload.exception()) for upload in uploads)
    assert max(most) <= 704 * 2**20


def test_only_a_large_workbook_waits_for_the_large_seat(monkeypatch):
    waiting = threading.Event()

    def noted(seats, abandoned):
        if len(seats) == 1:
            waiting.set()
        return first_free(seats, abandoned)

    monkeypatch.setattr(workbook_process, "first_free", noted)
    with ThreadPoolExecutor(1) as pool, first_free([LARGE_SEAT], threading.Event()):
        large = pool.submit(read_sheets, with_stray("ALL4500"), "large.xlsx")
        assert waiting.wait(60)
        assert read_sheets(with_stray("B2"), "small.xlsx")[0].rows == [["first", ""], ["", "stray"]]
        assert not large.done()
    assert large.result()[0].rows[-1][-1] == "stray"


def test_a_visitor_who_leaves_stops_waiting_and_frees_every_seat():
    def leave():
        raise InputError("gone")

    with (
        first_free([LARGE_SEAT], threading.Event()),
        supervised(leave),
        pytest.raises(InputError, match="gone"),
    ):
        read_sheets(with_stray("XFD2000"), "far.xlsx")
    assert not any(seat.lock.locked() for seat in SEATS)


FORKING = """
import os, signal
from fptd_core.tables.parser_seats import LARGE_SEAT, share_parser_seats

share_parser_seats(None)
reader, writer = os.pipe()
if not (worker := os.fork()):
    os.write(writer, bytes([LARGE_SEAT.take()]))
    signal.pause()
print(os.read(reader, 1)[0], LARGE_SEAT.take(), end=" ")
os.kill(worker, signal.SIGKILL)
os.wait()
print(LARGE_SEAT.take())
"""


def test_forked_workers_share_the_seats_and_a_killed_one_frees_its_own():
    assert subprocess.check_output([sys.executable, "-c", FORKING], text=True) == "1 False True\n"


def test_the_cell_limit_of_calamine_0_11_is_not_called_damage(monkeypatch):
    class Refusing:
        @staticmethod
        def from_filelike(_):
            message = "Cell limit exceeded (17179869184 cells requested, max 100000000)"  # its own words
            raise python_calamine.CalamineError(message)

    monkeypatch.setattr(python_calamine, "CalamineWorkbook", Refusing)
    assert "stray cell" in workbook._parse(with_stray("B2"), 100)
