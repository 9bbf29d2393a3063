"""Results as folium maps and NetworkX graphs, and their figures on the user's own graph."""

import copy
import json
import math

import folium
import matplotlib
import networkx as nx
import osmnx as ox
import pytest

import geo_roadrel as gr
from tests.towns import CRS, ORIGIN, ROOT, bases, bridge_graph, osm_xml, points, town

RATE = 0.5  # breaks per km
SETTINGS = {"damage": {"model": "poisson", "breaks_per_km_by_width": [[0, RATE]]}}
# An avenue whose carriageways lie 12 m apart, crossed at x = 400; and a street in two edges.
PLACES = {
    1: (0, 0),
    2: (400, 6),
    3: (800, 0),
    4: (400, -6),
    5: (400, 300),
    6: (400, -300),
    7: (-300, 0),
    8: (1100, 0),
    9: (400, 700),
    10: (100, 6),
    11: (700, 6),
    12: (600, -6),
}


def avenue():
    graph = nx.MultiDiGraph(crs=CRS)
    for node, place in PLACES.items():
        graph.add_node(node, x=ORIGIN[0] + place[0], y=ORIGIN[1] + place[1])
    tags = {"osmid": 1, "highway": "primary", "name": "Avenue", "oneway": True}
    for way in ([1, 10, 2, 11, 3], [3, 12, 4, 1]):
        nx.add_path(graph, way, **tags)
    tags = {"osmid": 2, "highway": "tertiary", "name": "Street", "oneway": False}
    for way in ([9, 5, 2, 4, 6], [7, 1], [3, 8]):
        nx.add_path(graph, way, **tags, maxspeed=["30", "40"])
        nx.add_path(graph, way[::-1], **tags)
    graph.add_edge(9, 5, osmid=3, highway="footway", oneway=True)
    return graph


def chance(u, v):
    return math.exp(-RATE * math.dist(PLACES[u], PLACES[v]) / 1000)


def test_each_edge_has_its_own_chance_where_roads_were_joined_cut_and_merged():
    graph = avenue()
    result = gr.reach(graph, points((402, 500), name=["Base"]), settings=SETTINGS)
    assert result.links["divided"].sum() == 2
    annotated = result.annotate(graph)
    for u, v, edge in annotated.edges(data=True):
        if edge["highway"] == "footway":
            assert "reliability" not in edge
        else:
            assert edge["reliability"] == pytest.approx(chance(u, v), abs=0.007), (u, v)
    assert annotated.edges[9, 5, 0]["reliability"] == pytest.approx(chance(9, 5), abs=1e-4)
    assert annotated.nodes[6]["reach"] == result.nodes["reach"][6]
    assert annotated.nodes[2]["reach"] == annotated.nodes[4]["reach"]
    assert annotated.nodes[2]["reach"] == pytest.approx(math.exp(-RATE / 2), abs=1e-3)
    assert "reach" not in annotated.nodes[5]


def test_a_closure_closes_only_the_edges_that_pass_it():
    graph = avenue()
    result = gr.build(graph, closed=points((400, 600), (750, 0)), settings=SETTINGS)
    edges = result.annotate(graph).edges(data="reliability")
    assert {(u, v) for u, v, p in edges if p == 0} == {(9, 5), (5, 9), (11, 3), (3, 12)}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_annotate_keeps_the_graph_and_its_attributes(kind):
    graph = kind()
    graph.add_node("B", reach="mine")
    graph.add_edge("A", "B", reliability=0.9, name="High Street")
    graph.add_edge("B", "C", reliability=0.5, name="Lane")
    graph.add_edge("B", "C", reliability=0.6, name="Bridge")
    before = copy.deepcopy(graph)
    annotated = gr.reach(graph, "A").annotate(graph)
    assert nx.utils.graphs_equal(graph, before) and type(annotated) is kind
    assert annotated.nodes["B"]["reach"] == "mine"
    to_c = 0.8 if graph.is_multigraph() else 0.6
    assert annotated.nodes["C"]["georel_reach"] == pytest.approx(0.9 * to_c)
    for edge, own in graph.edges.items():
        assert annotated.edges[edge].items() >= own.items()
        assert annotated.edges[edge]["georel_reliability"] == pytest.approx(own["reliability"])


def test_annotate_refuses_what_was_not_the_roads():
    for other in (bridge_graph(), town()):
        with pytest.raises(gr.InputError, match="not made from that graph"):
            gr.build(avenue()).annotate(other)


def test_annotate_reaches_kumamotos_drivable_edges(real, tmp_path):
    elements = json.loads((real / "kumamoto/roads.overpass.json").read_bytes())["elements"]
    wanted = ("highway", "oneway", "lanes", "bridge", "tunnel", "access", "service", "junction")
    for one in elements:
        one["tags"] = {k: v for k, v in one.get("tags", {}).items() if k in wanted}
    roads = [one for one in elements if one["type"] == "node" or "highway" in one["tags"]]
    (tmp_path / "roads.osm").write_text(osm_xml(roads), "utf-8")
    graph = ox.graph_from_xml(tmp_path / "roads.osm", retain_all=True)
    classes = {"motorway", "trunk", "primary", "secondary", "tertiary"}
    classes |= {f"{one}_link" for one in classes} | {"residential", "unclassified"}
    edges = ox.graph_to_gdfs(gr.build(graph, settings=SETTINGS).annotate(graph), nodes=False)
    edges = edges[[set(c if isinstance(c, list) else [c]) <= classes for c in edges["highway"]]]
    assert len(edges) > 10_000 and edges["reliability"].notna().mean() >= 0.99
    error = edges["reliability"] - (-RATE * edges["length"] / 1000).map(math.exp)
    assert (error.abs() < 0.01).mean() >= 0.99


def test_osmnx_routes_on_a_network_and_plots_it():
    roads = town().assign(oneway=["yes"] + ["no"] * 39)
    network = gr.load_network(roads)
    graph, links = network.to_networkx(), network.links
    assert len(graph.edges) == 2 * len(links) - 1
    ox.convert.validate_graph(graph, strict=False)
    start, end = ox.nearest_nodes(graph, ORIGIN[0] + [0, 0], ORIGIN[1] + [0, 200])
    there, back = (ox.shortest_path(graph, *ends) for ends in ((start, end), (end, start)))
    lengths = [ox.routing.route_to_gdf(graph, route)["length"].sum() for route in (there, back)]
    assert lengths == pytest.approx([200, 600], rel=1e-3)
    for u, _, edge in graph.edges(data=True):
        assert edge["geometry"].coords[0] == pytest.approx(
            (graph.nodes[u]["x"], graph.nodes[u]["y"])
        )
        assert edge.keys() >= set(links.dropna(axis=1)) - {"u", "v"}
    matplotlib.use("agg")  # on Windows, the default opens a window
    ox.plot_graph(graph, show=False, close=True)
    again = gr.load_network(graph).links
    assert again["length_m"].sum() == pytest.approx(links["length_m"].sum())


def test_a_link_table_becomes_a_graph_with_its_figures():
    result = gr.reach(bridge_graph(), [1])
    graph = result.to_networkx()
    assert dict(graph.nodes(data="reach")) == result.nodes["reach"].to_dict()
    assert set(graph.edges()) == set(bridge_graph().to_directed().edges)


def features(canvas):
    """Each feature of a map with its colour."""
    groups = [one for one in canvas._children.values() if isinstance(one, folium.FeatureGroup)]
    layers = [layer for group in groups for layer in group._children.values()]
    layers = [layer for layer in layers if isinstance(layer, folium.GeoJson)]
    return [(f, one.style_function(f)["color"]) for one in layers for f in one.data["features"]]


def test_explore_shows_a_theme_and_keeps_names_as_text():
    name = "<b>{{ 7 * 7 }}</b> {% `西署`"
    result = gr.assign_bases(town(), bases().assign(name=[name, "East"]), samples=256)
    canvas = result.explore()
    page = canvas.get_root().render()
    assert isinstance(canvas, folium.Map)
    assert "&lt;b&gt;&#123;&#123; 7 * 7 }}&lt;/b&gt;" in page and "<b>{{" not in page
    areas = [(f, c) for f, c in features(canvas) if "Polygon" in f["geometry"]["type"]]
    assert {colour for _, colour in areas} == {"#77aadd", "#ee8866"}
    assert sum("East" in feature["properties"]["tip"] for feature, _ in areas) == 1

    canvas = result.explore("link_reliability", lang="ja")
    lines = [f for f, _ in features(canvas) if f["geometry"]["type"] == "LineString"]
    assert len(lines) == len(result.links) and "未満" in canvas.get_root().render()
    assert lines[0]["geometry"]["coordinates"][0] == pytest.approx([130.7, 32.8], abs=0.05)


@pytest.mark.parametrize("column", [None, "base", "reliability"])
def test_geopandas_explores_the_areas(rivertown_areas, column):
    page = rivertown_areas.areas.explore(column=column).get_root().render()
    assert all(json.dumps(base) in page for base in rivertown_areas.areas["base"])


def test_explore_says_why_there_is_no_map():
    with pytest.raises(gr.InputError, match="no geometry"):
        gr.build(bridge_graph()).explore()
    with pytest.raises(gr.InputError, match=r'no theme "rain".*"link_reliability"'):
        gr.build(town()).explore("rain")


def test_the_notebook_runs(monkeypatch):
    monkeypatch.chdir(ROOT / "docs")
    names = {}
    for cell in json.loads((ROOT / "docs/osmnx.ipynb").read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert 0 < names["chances"]["shortest"] < names["chances"]["safest"] < 1
    assert "Safest route" in names["web_map"].get_root().render()
