"""Whether a roadmap from a release that read a robot's files less well is still that of the robot in them."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats
from objagg_cli.roadmap import Roadmap
from objagg_cli.worlds.draft import Draft
from objagg_cli.worlds.urdf.puppet import Puppet
from objagg_cli.worlds.urdf.robot.description import listed
from objagg_cli.worlds.urdf.robot.hulls import extreme

__all__: list[str] = []

_SAME = 1e-5  # metres or radians: more than single precision loses


def correction(stored: Roadmap, draft: Draft, links: Sequence[str], checked: Sequence[str]) -> str | None:
    """What is now read otherwise, in words. `checked` are pairs of links that such a release took for neighbours."""
    old, new = Puppet.stored(stored), Puppet(**{name: draft.arrays[name] for name in Puppet._fields})
    shapes = zip(new.links, old.shapes(), new.shapes(), strict=True)
    if changed := dict.fromkeys(links[link] for link, a, b in shapes if not (_has(a, b) and _has(b, a))):
        return f"the shapes of {listed(list(changed))} were misread"
    if checked:
        return f"some links were not checked against each other: {listed(checked)}"
    values = (old.gains, new.gains), (old.offsets, new.offsets), (stored.configurations, draft.configurations)
    for before, now in values:
        assert before is not None and now is not None
        if before.shape != now.shape or not np.allclose(before, now, rtol=0, atol=_SAME):
            return "its joints had other ranges, or its poses were others"
    return None


def _has(triangles: Floats, others: Floats) -> bool:
    """Whether each corner of the others' hull is a vertex of the triangles."""
    return bool(KDTree(triangles.reshape(-1, 3)).query(extreme(others.reshape(-1, 3)))[0].max() < _SAME)
