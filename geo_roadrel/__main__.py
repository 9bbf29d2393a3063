"""Where the `georel` command starts. It imports late, so that Ctrl-C is quiet from the start."""

import gc


def main() -> None:
    # A run makes many shapes and few cycles. By default, a tenth of it goes on looking for cycles.
    gc.set_threshold(100_000)
    try:
        from geo_roadrel.support._interrupt import stopping_quietly

        with stopping_quietly():
            from geo_roadrel.cli import _app

            _app.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()  # or Python would spend most of a second on its last look for cycles


if __name__ == "__main__":
    main()
