"""The report of `recovery`."""

import pandas as pd

from geo_roadrel.commands.recovery._closures import last_to_reopen, repairs_in_order
from geo_roadrel.commands.recovery._summary import HistorySummary, ProposalSummary, RecoverySummary
from geo_roadrel.outputs._figures import quantity, share
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Shade, Theme, breaks_up_to, class_theme, emphasis_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cut_short,
    map_section,
    pins_of,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Cards, Chart, Page, Section, Series, Terms
from geo_roadrel.outputs.report._road_spots import spot_of_each_link

_INDICES = ("N", "L", "LC", "WLC", "V")
_ORDERS = ("proposed", "quickest_first")


def recovery_page(study: Study[RecoverySummary], lang: str) -> Page:
    t, figures, curve = translator(lang), study.figures, study.layers["curve"]
    indices = [name for name in _INDICES if name in curve and curve[name].notna().any()]
    if isinstance(figures, HistorySummary):
        closures = last_to_reopen(study, lang)
        answer = _history_answer(study, figures, lang)
        over_time = _history_blocks(curve, indices, lang)
        table_title, assumed = closures.title, []
    else:
        closures = repairs_in_order(study, figures, lang)
        answer = _proposal_answer(study, figures, closures.spots[0].title, lang)
        over_time = [_order_charts(figures, curve, indices, lang)]
        crews = t("recovery.crews_about", crews=study.network.settings.recovery.crews)
        table_title, assumed = t("recovery.proposed"), [(t("recovery.crews"), crews)]
    meanings = Terms([(t(f"recovery.{name}_short"), t(f"recovery.{name}")) for name in indices])
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(study, lang),
            {"links": [(t("recovery.day"), "day", quantity)]},
            pins_of(study),
            why={"links": spot_of_each_link(study.network, closures.bundles, closures.spots)},
            marked=closures.spots[:MARKED],
            marked_title=closures.title,
            overlays=_still_closed(study, lang),
        ),
        Section(table_title, closures.table),
        Section(t("recovery.over_time"), [*over_time, meanings]),
    ]
    tables = tuple(name for name in ("repairs", "curve") if name in study.layers)
    return Page(t("recovery.title"), answer, sections, assumed, rated=False, tables=tables)


def _dates(curve: pd.DataFrame, lang: str) -> pd.Series:
    t = translator(lang)
    return curve["date"].fillna(t("recovery.at_first"))


def _history_answer(study: Study[RecoverySummary], figures: HistorySummary, lang: str) -> str:
    curve = study.layers["curve"]
    return translator(lang)(
        "recovery.answer_history",
        file=study.network.name,
        closed=figures.closed,
        sections=figures.sections,
        first=_open_share(curve["L"].iloc[0]),
        date=_dates(curve, lang).iloc[-1],
        last=_open_share(curve["L"].iloc[-1]),
    )


def _open_share(of_length: float) -> str:
    """In whole percent, but never rounded up to all of it."""
    return "> 99%" if 0.995 <= of_length < 1 - 1e-9 else f"{of_length:.0%}"


def _history_blocks(curve: pd.DataFrame, indices: list[str], lang: str) -> list[Block]:
    t = translator(lang)
    columns = {t("recovery.date"): _dates(curve, lang)}
    for name in indices:
        columns[t(f"recovery.{name}_short")] = map(share, curve[name])
    table = cut_short(table_of(columns, brief=True), lang, "curve")
    if len(curve) < 2:
        return table
    first_date = curve["date"][1]  # the row before is just after the earthquake, and has no date
    days = (pd.to_datetime(curve["date"]) - pd.to_datetime(first_date)).dt.days.fillna(0)
    series = [
        Series(name, list(days), list(curve[name]), "line" if name == "V" else "steps")
        for name in indices
    ]
    chart = Chart(t("recovery.days_from", date=first_date), t("recovery.of_before"), series)
    return [chart, *table]


def _proposal_answer(
    study: Study[RecoverySummary], figures: ProposalSummary, first_road: str, lang: str
) -> str:
    t, network = translator(lang), study.network
    files = [entry["name"] for entry in network.inputs if entry["role"] == "closed"]
    answer = t(
        "recovery.answer_proposal" if figures.cut_off else "recovery.answer_connected",
        file=files[0] if files else network.name,
        crews=network.settings.recovery.crews,
        road=first_road,
        count=figures.cut_off,
        mean=quantity(figures.proposed.mean_days),
        last=quantity(figures.proposed.last_day),
    )
    proposed, naive = (
        quantity(figures.proposed.mean_days),
        quantity(figures.quickest_first.mean_days),
    )
    if figures.cut_off:
        answer += t("recovery.no_gain" if naive == proposed else "recovery.gain", naive=naive)
    if figures.never:
        answer += t("recovery.never", count=figures.never)
    return answer


def _order_charts(
    figures: ProposalSummary, curve: pd.DataFrame, indices: list[str], lang: str
) -> Cards:
    """Both orders over time: the terminals that are connected, and each index apart from N."""
    t = translator(lang)
    # The terminals are often all back long before the last repair ends.
    last_day = max(figures.proposed.last_day, figures.quickest_first.last_day)
    early = curve[curve["day"] <= 2 * last_day] if last_day else curve
    cards = [(t("recovery.connected"), [_both_orders(early, "connected", lang)])]
    for name in indices[1:]:
        cards.append((t(f"recovery.{name}_short"), [_both_orders(curve, name, lang)]))
    return Cards(cards)


def _both_orders(curve: pd.DataFrame, column: str, lang: str) -> Chart:
    t = translator(lang)
    series = []
    for order in _ORDERS:
        rows = curve[curve["order"] == order]
        series.append(
            Series(t(f"recovery.{order}"), list(rows["day"]), list(rows[column]), "steps")
        )
    return Chart(t("recovery.days"), t("recovery.of_before"), series)


def _themes(study: Study[RecoverySummary], lang: str) -> list[Theme]:
    t, links = translator(lang), study.layers["links"]
    breaks = breaks_up_to(max(links["day"].fillna(0).max(), 1.0), (0.1, 0.25, 0.5, 0.75))
    others = t("recovery.open")
    days = emphasis_theme(
        "reopening", lang, "links", "day", breaks, "{:g}".format, others, plain=False
    )
    if "state" not in links:
        return [days]
    states = {"closed": t("recovery.still_closed"), "reopened": t("recovery.reopened")}
    return [days, class_theme("closures", lang, "state", states, others)]


def _still_closed(study: Study[RecoverySummary], lang: str) -> list[Theme]:
    """These roads have no day of reopening, and must not pass for those that never closed."""
    links = study.layers["links"]
    if "state" not in links or not (links["state"] == "closed").any():
        return []
    label = translator(lang)("recovery.still_closed")
    shade = Shade(label, "#000000", "closed", size=4.5, hollow=True)
    return [Theme("still_closed", label, "links", "state", (shade,))]
