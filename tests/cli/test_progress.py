"""The status line, on a real pseudo-terminal."""

import os
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")

# The work lasts until the test has seen the line and answers, so nothing depends on the clock.
PROGRAM = """
import sys
from linfrac_phylo.cli import progress

progress._SILENCE = progress._REFRESH = 0.01
with progress.shown():
    with progress.stage("fitting"):
        sys.stdin.readline()
    print("done")
print("after")
"""


def on_screen(output):
    """Return the lines that a terminal is left with, after each carriage return has overwritten."""
    lines = []
    for line in output.split("\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part) :]
        lines.append(shown.rstrip())
    return lines


def read_until(terminal, word):
    output = ""
    while word not in output:
        output += os.read(terminal, 1000).decode()
    return output


def test_the_stage_is_shown_in_a_terminal_and_leaves_no_trace():
    terminal, device = pty.openpty()
    streams = {"stdin": subprocess.PIPE, "stdout": device, "stderr": device}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], **streams) as process:
        os.close(device)
        output = read_until(terminal, "linfrac: fitting... ")
        process.stdin.close()
        output += read_until(terminal, "after")
    os.close(terminal)
    assert on_screen(output)[:2] == ["done", "after"]


def test_nothing_is_shown_outside_a_terminal():
    program = PROGRAM.replace("sys.stdin.readline()", "__import__('time').sleep(0.1)")
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "done\nafter\n", "")
