"""Format numbers for readers, with their errors, and never rounded to 0% or 100%."""

import math

_NONE = "–"


def percent(value: float | None, error: float = 0.0) -> str:
    """A probability, with enough digits to tell it from 0 and 1, and any standard error.

    An error never adds digits. It is rounded up to the last digit, or left out where twice the
    error is less than the rounding.

    >>> percent(0.81312), percent(0.99962), percent(0.8131, 0.0024), percent(1.0, 0.00002)
    ('81.3%', '99.96%', '81.3% ± 0.2', '> 99.99%')
    >>> percent(0.99, 0.00001), percent(0.9962, 0.0003), percent(2e-7)
    ('99.0%', '99.6% ± 0.1', '< 0.001%')
    """
    if value is None or math.isnan(value):
        return _NONE
    error = 0.0 if math.isnan(error) else error
    if value in (0, 1):
        if error == 0:
            return f"{value:.0%}"
        bound = 10.0 ** math.ceil(math.log10(min(3 * error, 0.1)))
        return f"> {100 * (1 - bound):.10g}%" if value else f"< {100 * bound:.10g}%"
    if value < 1e-5:
        return percent(0, max(error, 3e-6))
    if value > 1 - 1e-7:
        return "> 99.99999%"
    digits = max(1, -math.floor(math.log10(100 * min(value, 1 - value))))
    text, last_digit = f"{100 * value:.{digits}f}%", 10.0**-digits
    if 2 * 100 * error < last_digit / 2:
        return text
    return f"{text} ± {max(100 * error, last_digit):.{digits}f}"


def rough_percent(value: float, error: float) -> str:
    """Format a probability without its standard error, dropping digits that are uncertain.

    Within two standard errors of 0 or 1, it is given as a bound.

    >>> rough_percent(0.8173, 0), rough_percent(0.8173, 0.02), rough_percent(0.00003, 0.0002)
    ('81.7%', '82%', '< 0.05%')
    >>> rough_percent(1.0, 0.014), rough_percent(0.5, 0.4)
    ('> 97%', '50%')
    """
    if not error > 0 or math.isnan(value):
        return percent(value)
    from_end = min(value, 1 - value)
    if from_end < 2 * error < 0.2:
        step = 10.0 ** math.floor(math.log10(from_end + 2 * error))
        bound = math.ceil((from_end + 2 * error) / step) * step
        return f"< {100 * bound:.10g}%" if value < 0.5 else f"> {100 * (1 - bound):.10g}%"
    return f"{min(max(value, 0.01), 0.99):.0%}" if error >= 0.005 else percent(value)


def metres(value: float | None) -> str:
    return _NONE if value is None or math.isnan(value) else f"{value:,.0f} m"


def distance(metres: float) -> str:
    """How far a place lies from a landmark: to 10 m, or to 100 m from a kilometre on.

    >>> distance(84), distance(437), distance(998), distance(6249), distance(23_480)
    ('80 m', '440 m', '1.0 km', '6.2 km', '23.5 km')
    """
    if metres < 995:
        return f"{max(round(metres, -1), 10):.0f} m"
    return kilometres(metres)


def length(metres: float) -> str:
    """A road's length.

    >>> length(84.2), length(1264), length(2_639_120)
    ('84 m', '1.3 km', '2,639 km')
    """
    if math.isnan(metres):
        return _NONE
    if metres < 999.5:
        return f"{metres:.0f} m"
    return f"{metres / 1000:,.{1 if metres < 99_950 else 0}f} km"


def kilometres(metres: float) -> str:
    return f"{metres / 1000:,.1f} km"


def number(value: float | None, digits: int = 0) -> str:
    return _NONE if value is None or math.isnan(value) else f"{value:,.{digits}f}"


def quantity(value: float | None, error: float = 0.0) -> str:
    """A count or a flow with any standard error, in about as many digits as matter.

    >>> quantity(1473.954), quantity(2.5), quantity(1473.954, 12.2), quantity(52.04, 0.03)
    ('1,474', '2.5', '1,474 ± 12', '52.0 ± 0.1')
    >>> quantity(31_254, 178)
    '31,250 ± 180'
    """
    if value is None or math.isnan(value):
        return _NONE
    digits = 0 if value >= 100 else 1 if value >= 1 else 3
    if not error:
        return number(value, digits).rstrip("0").rstrip(".") if digits else number(value)
    if error >= 100:  # two digits of the error are enough
        places = 1 - math.floor(math.log10(error))
        return f"{number(round(value, places))} ± {number(round(error, places))}"
    return f"{number(value, digits)} ± {number(max(error, 10.0**-digits), digits)}"


def decimal(value: float, error: float = 0.0) -> str:
    """A measure from 0 to 1, in three decimals or as few as its standard error leaves.

    >>> decimal(0.41237), decimal(0.41237, 0.021), decimal(0.41237, 0.0002), decimal(0.00031)
    ('0.412', '0.41 ± 0.02', '0.412 ± 0.001', '0.00031')
    """
    if math.isnan(value):
        return _NONE
    if not error > 0:
        return f"{value:.2g}" if 0 < abs(value) < 0.01 else f"{value:.3f}"
    digits = min(max(-math.floor(math.log10(error)), 1), 3)
    return f"{value:.{digits}f} ± {max(error, 10.0**-digits):.{digits}f}"


def headcount(people: float | None, error: float = 0.0, *, with_error: bool = True) -> str:
    """An expected number of people, rounded to the first digit of its standard error.

    >>> headcount(24370.4, 312), headcount(24370.4, 312, with_error=False), headcount(354.2)
    ('24,400 ± 300', '24,400', '354')
    >>> headcount(52.4, 0.2), headcount(0.3), headcount(0), headcount(12, 140)
    ('52 ± 1', '< 1', '0', '10 ± 140')
    """
    if people is None or math.isnan(people):
        return _NONE
    error = 0.0 if math.isnan(error) else error
    if people < 0.95:
        return "< 1" if people > 0 or error else "0"
    # An error larger than the count must not round the count away.
    step = 10 ** math.floor(math.log10(max(min(error, people), 1)))
    count = f"{round(people / step) * step:,}"
    return f"{count} ± {max(round(error / step), 1) * step:,}" if error and with_error else count


def share(value: float | None) -> str:
    """Format a proportion that is not a probability, and so may round to 0% or 100%."""
    return _NONE if value is None or math.isnan(value) else f"{value:.1%}"
