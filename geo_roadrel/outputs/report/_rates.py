"""The rates of the model `scenario` in words, each marked as published, fitted or assumed."""

from geo_roadrel.damage._basis import not_assessed
from geo_roadrel.damage.causes._list import CAUSES, RATES
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.settings._damage import DamageSettings
from geo_roadrel.settings._given import is_given
from geo_roadrel.support._text import say


def scenario_terms(network: RoadNetwork, lang: str) -> list[tuple[str, str]]:
    """A term for each cause that was assessed, and one for those that were not."""
    marked = {key: _marked(network.settings.damage, key, lang) for key in RATES}

    def t(key: str, **values: object) -> str:
        return say(key, lang, **marked, **values)

    terms = [(t(f"cause.{c.name}"), " ".join(c.rate_sentences(network, t))) for c in CAUSES]
    missing = t("list.separator").join(t(f"cause.{c.name}") for c in not_assessed(network))
    text = t("rate.missing", causes=missing) + " " if missing else ""
    terms.append((t("rate.not_assessed"), text + t("rate.never")))
    return [(name[0].upper() + name[1:], text) for name, text in terms if text]


def _marked(damage: DamageSettings, key: str, lang: str) -> dict[str, str]:
    """A setting's value as text, and where it comes from."""
    value = getattr(damage, key)
    if isinstance(value, tuple):
        rows = [
            say("assumed.at_level", lang, level=level, rate=rate)
            for level, rate in sorted(value)
            if level or rate
        ]
        text = say("list.separator", lang).join(rows)
    else:
        text = f"{value:g}" if isinstance(value, float) else str(value)
    fit = (damage.fitted or {}).get(key)
    if fit is not None and fit.value == value:
        interval = say(
            "mark.open" if fit.high is None else "mark.range", lang, low=fit.low, high=fit.high
        )
        fitted = "mark.fitted_table" if isinstance(value, tuple) else "mark.fitted"
        return {"value": text, "mark": say(fitted, lang, to=fit.to, interval=interval)}
    mark = "own" if is_given(damage, key) else RATES[key].mark
    return {"value": text, "mark": say(f"mark.{mark}", lang)}
