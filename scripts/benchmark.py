"""Measure GeoRoadRel beside its peers, in one run on one machine.

    python scripts/benchmark.py            # everything in the default set
    python scripts/benchmark.py exact      # some parts; --help lists them

It needs the extra `dev`. The parts on real cities need the folder that GEOREL_TEST_DATA names.
"""

import argparse
import platform

from benchmarks import (
    cities,
    clearing,
    documents,
    earthquakes,
    engines,
    facilities,
    flows,
    planning,
    regions,
    scenario,
    service,
    terrain,
)
from benchmarks.measure import NoDataError

PARTS = {
    "exact": engines.exact,
    "sampling": engines.sampling,
    "arrival": engines.arrival,
    "classic": engines.classic,
    "districts": cities.districts,
    "assign": cities.assign,
    "areas": cities.areas,
    "start": cities.start,
    "cambridge": cities.cambridge,
    "report": cities.report,
    "documents": documents.documents,
    "facilities": facilities.facilities,
    "optimum": planning.optimum,
    "siting": planning.siting,
    "rivals": planning.rivals,
    "plans": planning.plans,
    "clearing": clearing.clearing,
    "flow": flows.flow,
    "traffic": service.traffic,
}
# These take many minutes or much memory, so they run only when named.
LONG_PARTS = {
    "largest": engines.largest,
    "regions": regions.regions,
    "each": regions.each,
    "each-reach": regions.each_reach,
    "cluster": regions.cluster,
    "scenario": scenario.scenario,
    "terrain": terrain.terrain,
    "earthquakes": earthquakes.earthquakes,
}


def main() -> None:
    known = PARTS | LONG_PARTS
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(known):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(platform.platform(), "Python", platform.python_version())
    for name in parts:
        print(f"\n## {name}: {known[name].__doc__.splitlines()[0]}\n", flush=True)
        try:
            known[name]()
        except NoDataError as error:
            print(error)


if __name__ == "__main__":
    main()
