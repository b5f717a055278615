# Set-up for Google Colab. Where epidelay is already installed, this cell does nothing.
import importlib.util
import subprocess
import sys

REPOSITORY = ""  # the book's address, filled in if you downloaded this from the web site

if importlib.util.find_spec("epidelay") is None:
    if not (REPOSITORY and "google.colab" in sys.modules):
        raise ModuleNotFoundError(
            "This notebook needs the book's library. Run this in a new cell, then run all:\n"
            f"    %pip install git+{REPOSITORY or 'https://github.com/OWNER/NAME'}\n"
            "On Colab, OWNER/NAME is what follows /github/ in the address of this page.\n"
            "In a copy of the book's folder, `make lab` installs everything."
        )
    subprocess.check_call([sys.executable, "-m", "pip", "install", "-q", f"git+{REPOSITORY}"])
    importlib.invalidate_caches()
