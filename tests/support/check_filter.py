"""Fails unless each pattern of a filter names some test, since the runners pass over the others.

check_filter.py gtest PROGRAM FILTER
check_filter.py unittest FOLDER PATTERN...
"""

import re
import subprocess
import sys
import unittest


def names_a_gtest(program: str, pattern: str) -> bool:
    command = [program, "--gtest_list_tests", f"--gtest_filter={pattern}"]
    return "\n  " in subprocess.check_output(command, encoding="utf-8")


def names_a_unittest(folder: str, pattern: str) -> bool:
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*"]
    count = loader.discover(folder).countTestCases()
    if loader.errors:
        sys.exit(f"cannot load the tests: {loader.errors[0]}")
    return count > 0


def main(kind: str, place: str, *patterns: str) -> None:
    if kind == "gtest":
        unused = [p for p in re.findall("[^:-]+", patterns[0]) if not names_a_gtest(place, p)]
    else:
        unused = [p for p in patterns if not names_a_unittest(place, p)]
    if unused:
        sys.exit(f"no test of {place} matches {', '.join(unused)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
