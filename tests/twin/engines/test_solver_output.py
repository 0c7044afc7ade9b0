import subprocess
import sys

SCRIPT = """
import ctypes, os
from twin.engine.solver_output import off_stdout
c = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
with off_stdout():
    with off_stdout():
        c.puts(b"inner")
    c.puts(b"outer")
print("result")
"""


def test_what_c_code_prints_meanwhile_goes_to_standard_error():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr.split()) == (["result"], ["inner", "outer"])
