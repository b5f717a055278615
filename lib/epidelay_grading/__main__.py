"""The command line."""

import argparse
import importlib.util
import sys
from pathlib import Path


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m epidelay_grading", description="Set and grade the book's coursework."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    release = commands.add_parser("release", help="make the student copies")
    release.add_argument("masters", type=Path, help="a master notebook, or a folder of them")
    release.add_argument("output", type=Path, help="the folder for the student copies")
    grade = commands.add_parser("grade", help="run and grade a folder of submissions")
    grade.add_argument("master", type=Path, help="the assignment's master notebook")
    grade.add_argument("submissions", type=Path, help="the folder of submissions")
    grade.add_argument("output", type=Path, help="results go in OUTPUT/<assignment>/")
    grade.add_argument("--roster", type=Path, help="a CSV file with the columns id and name")
    grade.add_argument("--timeout", type=float, default=30, help="seconds for a cell (30)")
    grade.add_argument("--jobs", type=int, default=2, help="submissions run at once (2)")
    options = vars(parser.parse_args(arguments))
    if not (options.get("timeout", 1) > 0 and options.get("jobs", 1) > 0):
        parser.error("--timeout and --jobs must be positive")
    if importlib.util.find_spec("nbgrader") is None:
        sys.exit('nbgrader is missing. In the book\'s folder, run: pip install -e ".[grading]"')

    from . import gradebook, masters

    try:
        if options.pop("command") == "release":
            print(*masters.release(**options), sep="\n")
        else:
            print(gradebook.grade(**options))
    except (ValueError, RuntimeError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
