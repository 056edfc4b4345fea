"""Whether a final package from modelprep is still the one that its report describes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePosixPath

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, check
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.packaged import is_unchanged, listed_files
from postproc.support.wording import some


@check("run.package", "error", "submittal", basis=basis.CONSISTENCY, request="Submit the final package as written.")
def package(context: Context) -> Iterator[Finding]:
    """A final package from modelprep has every deck and listing in its manifest, and no deck is changed."""
    submittal = context.submittal
    listed = [one for one in listed_files(submittal) if PurePosixPath(one.name).parent.name == "aermod"]
    manifests = dict.fromkeys(one.manifest for one in listed if one.name.endswith(".out"))
    if not manifests:
        raise NotApplicable("the submittal is no final package from modelprep")
    paths = {name: file for file, name in submittal.names.items()}
    for manifest in manifests:
        own = [one for one in listed if one.manifest == manifest and one.name.endswith((".inp", ".rou", ".out"))]
        absent = [one.name for one in own if one.name not in paths and one.name not in submittal.unread]
        decks = (one for one in own if one.name in paths and not one.name.endswith(".out"))
        changed = [one.name for one in decks if not is_unchanged(paths[one.name], one.sha256)]
        for names, words in ((absent, "missing from the submittal"), (changed, "changed since")):
            if names:
                message = f"The package's report rests on {some(names, 5)}, {words}."
                yield Finding(message, manifest, runs=tuple(run.name for run in submittal.aermod), kind=words)
