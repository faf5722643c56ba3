import sys


def main():
    sys.stdout.reconfigure(encoding="utf-8")
    print(HEADER)
    try:
        for t, values in solve():
            row = t, *values[:UNKNOWNS], *values[len(START):]
            print(",".join(repr(float(value) + 0.0).removesuffix(".0") for value in row))
    except Stopped as stop:
        print("error:", stop, file=sys.stderr)
        return 4
    return 0


if __name__ == "__main__":
    sys.exit(main())
