"""GraphML, whose edge attributes are named as the columns of an edge list are."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast
from xml.etree.ElementTree import ParseError

from objagg_cli.errors import InputError
from objagg_cli.formats.graphs.attributes import from_networkx
from objagg_cli.formats.graphs.edges import Choice, Edges, as_ids
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.text import read_text


def parse(path: Path) -> Any:
    """A networkx multigraph."""
    import networkx as nx  # it takes longer to load than most queries to answer

    text = read_text(path)
    if "<!ENTITY" in text:
        raise InputError(f"{path}: it declares XML entities, which can expand without bound; GraphML needs none")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return nx.read_graphml(io.StringIO(re.sub(r"^\s*(<\?xml[^>]*>)?", "", text)), force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: the file is cut off, damaged or no GraphML ({error})") from None


def read(paths: Sequence[Path], choose: Choice | Selection | None = None) -> Edges:
    if len(paths) > 1:
        raise InputError(f"{paths[1]}: GraphML is one file with an attribute per cost, and {paths[0]} is already given")
    graph = parse(paths[0])
    edges, keyed = from_networkx(graph, paths[0], choose)
    ids = as_ids(list(map(str, edges.ids)))
    id_of = dict(zip(edges.ids, ids, strict=True))
    names = [(id_of[u], id_of[v], key) for u, v, key in cast(Sequence[tuple[Any, ...]], keyed)]
    return replace(edges, ids=ids, names=names)
