"""Put what is around one place into words: its settlement, municipality and route."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from geo_roadrel.outputs._gazetteer._bearings import Anchor
from geo_roadrel.support._text import say

IN_VILLAGE_M = 500.0  # a village is mapped as one point, which may be this far from its houses
_BLOCKS_M = 1000.0  # a longer road is told by settlements rather than by the roads that it meets
_AT_M = 40.0  # a place this near to two roads is at their junction
_BESIDE_M = 150.0  # within this distance of a road or landmark, a name gives no direction


def address(settlement: str, municipality: str, lang: str) -> str:
    """A settlement with its municipality, or whichever of them is known."""
    if not municipality or not settlement or settlement.startswith(municipality):
        return settlement or municipality
    return say("gazetteer.address", lang, settlement=settlement, municipality=municipality)


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What is known of one place. Its methods yield names, from the plainest to the most exact."""

    lang: str
    settlement: Anchor | None  # from the settlement's label to the place
    is_inside: bool  # whether it lies in that settlement, and not only near it
    others: int = 0  # how many more settlements it takes in
    municipality: str
    roads: dict[str, float]  # the two nearest named roads, with their distances in metres
    anchor: Anchor
    position: str  # the latitude and longitude

    def names_of_point(self, *, with_route: bool = True) -> Iterator[str]:
        if self.settlement is None:
            yield from self._names_by_roads()
            return
        area, route = self._area(), self._route()
        if not (with_route and route):
            yield area
        if route:
            yield (area := self._say("with_route", place=area, route=route))
        if self.settlement.away_m > _BESIDE_M:
            side = self.settlement.direction(self.lang)
            yield self._say("side", place=self._area(), direction=side)
        yield self._with_position(area)

    def names_of_own(self, own: str) -> Iterator[str]:
        """For a place that came with a name of its own."""
        yield own
        if self.settlement and self.settlement.name != own:
            yield self._say("with_route", place=own, route=self._area())
        elif self.municipality:
            yield address(own, self.municipality, self.lang)
        yield self._road_by_bearing(own, 16)

    def names_of_road(
        self, road: str, crossing: Sequence[str], settlements: Sequence[str], span_m: float
    ) -> Iterator[str]:
        """`crossing` and `settlements` have the other road and the settlement at each end."""
        others = [other for other in (*crossing, *self.roads) if other and other != road]
        joins_settlements = len(set(settlements) - {""}) == 2
        joins_roads = len(set(crossing) - {""}) == 2
        if joins_roads and not (joins_settlements and span_m > _BLOCKS_M):
            text = self._in_area(self._between(road, crossing))
        elif joins_settlements:
            text = replace(self, settlement=None)._in_area(self._between(road, settlements))
        elif others and (self.settlement is None or (any(crossing) and span_m <= _BLOCKS_M)):
            text = self._in_area(self._say("road_near", road=road, place=others[0]))
        elif self.settlement:
            kind = "road_at" if self.is_inside else "road_outside"
            text = self._say(kind, road=road, place=self._address())
        else:
            text = self._on_road(road)
        yield text
        yield self._with_position(text) if self.settlement else self._road_by_bearing(road, 16)

    def _say(self, key: str, **values: object) -> str:
        return say(f"gazetteer.{key}", self.lang, **values)

    def _between(self, road: str, ends: Sequence[str]) -> str:
        return self._say("road_between", road=road, start=ends[0], end=ends[1])

    def _address(self) -> str:
        name = self.settlement.name if self.settlement else ""
        if self.others:
            name = self._say("and_more", name=name, count=self.others)
        return address(name, self.municipality, self.lang)

    def _area(self) -> str:
        is_said = self.is_inside or self.others
        return self._address() if is_said else self._say("near", place=self._address())

    def _in_area(self, text: str) -> str:
        area = self._address()
        return self._say("road_in", road=text, place=area) if area else text

    def _with_position(self, text: str) -> str:
        return self._say("with_position", place=text, position=self.position)

    def _route(self) -> str:
        """The road that the place is on, or the two at whose junction it is."""
        names, away_m = list(self.roads), list(self.roads.values())
        if len(names) == 2 and away_m[1] <= _AT_M:
            return " / ".join(names)
        return names[0] if names and away_m[0] <= _BESIDE_M else ""

    def _names_by_roads(self) -> Iterator[str]:
        names, route = list(self.roads), self._route()
        if not route:
            if names or self.anchor.away_m <= _BESIDE_M:
                yield self._in_town(self._say("near", place=[*names, self.anchor.name][0]))
            else:
                yield self._with_position(self._in_town(self.anchor.bearing(self.lang)))
            yield self._with_position(self._in_town(self.anchor.bearing(self.lang, 16)))
            return
        if len(names) == 1:
            yield self._on_road(route)
        elif route == names[0]:
            yield self._in_area(self._say("road_near", road=route, place=names[1]))
        else:
            yield self._in_area(route)
        yield self._road_by_bearing(names[0], 16)

    def _in_town(self, text: str) -> str:
        if not self.municipality:
            return text
        return self._say("in_town", place=text, municipality=self.municipality)

    def _on_road(self, road: str) -> str:
        if self.anchor.name == road:
            return self._with_position(self._in_area(road))
        if self.anchor.away_m <= _BESIDE_M:
            return self._in_area(self._say("road_near", road=road, place=self.anchor.name))
        return self._road_by_bearing(road, 8)

    def _road_by_bearing(self, road: str, compass_points: int) -> str:
        where = self.anchor.bearing(self.lang, compass_points)
        return self._with_position(self._in_town(self._say("road_where", road=road, where=where)))
