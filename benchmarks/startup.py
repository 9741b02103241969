"""What a new user waits for first."""

import tempfile

from measure import Result, report, run_emff


def main() -> None:
    help_s, _ = min(run_emff("--help") for _ in range(5))
    with tempfile.TemporaryDirectory() as folder:
        demo_s, _ = run_emff("demo", "--out", folder)
    report([Result("emff --help", help_s, "s", at_most=0.3), Result("emff demo", demo_s, "s", at_most=30)])


if __name__ == "__main__":
    main()
