"""The attributes of a Biopython clade as flat metadata. PhyloXML's are elements, which nest."""

import copy
import re
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

from linfrac_phylo.adapters.walking import gathered
from linfrac_phylo.core.libraries import packages_of
from linfrac_phylo.phylogeny.metadata.reading import parse_value, plain

_KEYS = {
    "_color": "!color",
    "annotations": "annotation",
    "confidence": "support",
    "distributions": "distribution",
    "domains": "domain",
    "references": "reference",
    "sequences": "sequence",
    "taxonomies": "taxonomy",
}
_PROPERTY_NAME = re.compile(r"[a-zA-Z0-9_.-]+")  # all that the schema allows
_DATATYPES = {bool: "xsd:boolean", int: "xsd:integer", float: "xsd:double", str: "xsd:string"}


def flattened(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return keys such as `taxonomy_code`. One that is repeated has the list of its values."""
    return gathered(_leaves(attributes))


def tip_name(clade: Any) -> str:
    """Return the name of a clade's taxon or sequence, which is often all that a tip has."""
    taxa, sequences = getattr(clade, "taxonomies", ()), getattr(clade, "sequences", ())
    names = [taxon.scientific_name or taxon.code for taxon in taxa]
    names += [sequence.name for sequence in sequences]
    names += [name for taxon in taxa for name in taxon.common_names]
    return str(next(filter(None, names), ""))


def copied(value: Any) -> Any:
    """Return a deep copy of PhyloXML elements, and any other value as it is."""
    if isinstance(value, list):
        return list(map(copied, value))
    return copy.deepcopy(value) if _is_element(value) else value


def replace_value(item: Any, key: str, value: Any) -> bool:
    """Set a key in an attribute or a property, or remove it if None. Say whether that was done."""
    if vars(item).get(key) is not None and key not in ("name", "branch_length", "clades"):
        setattr(item, key, plain(value))
        return True
    if not hasattr(item, "properties"):
        return False
    from Bio.Phylo.PhyloXML import Property

    old = [entry for entry in item.properties if _property_key(entry) == key]
    item.properties = [entry for entry in item.properties if _property_key(entry) != key]
    if value is None or not _PROPERTY_NAME.fullmatch(key):
        return value is None
    template = old[0] if old else Property("", f"linfrac:{key}", "clade", "xsd:string")
    for member in map(plain, value if isinstance(value, list) else [value]):
        item.properties.append(entry := copy.copy(template))
        entry.value = str(member).lower() if isinstance(member, bool) else str(member)
        entry.datatype = _DATATYPES.get(type(member), "xsd:string")
    return True


def _is_element(value: Any) -> bool:
    return "Bio" in packages_of(value) and hasattr(value, "__dict__") and not _is_tree(value)


def _is_tree(value: Any) -> bool:
    return hasattr(value, "root")


def _property_key(entry: Any) -> str:
    """Return "height" for a property whose `ref` is "beast:height"."""
    return str(entry.ref).rpartition(":")[2]


def _leaves(attributes: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield a key and a value for each plain value in some attributes, however deeply nested."""
    waiting = deque((_KEYS.get(key, key), value) for key, value in attributes.items())
    while waiting:
        key, value = waiting.popleft()
        if value is None or key.startswith("_") or _is_tree(value):
            continue
        if isinstance(value, list | dict) and not value:
            continue
        if isinstance(value, list) and _is_element(value[0]):
            waiting.extend((key, member) for member in value)
        elif not _is_element(value):
            yield key, value
        elif key == "!color":
            yield key, value.to_hex()
        elif key == "confidences":
            yield "support" if value.type in (None, "unknown") else value.type, float(value.value)
        elif key == "properties":
            is_text = value.datatype == "xsd:string"
            yield _property_key(value), value.value if is_text else parse_value(str(value.value))
        else:
            stem = value.tag if key == "other" else key
            parts = {**vars(value), "value": getattr(value, "value", None)}
            for name, part in parts.items():
                if name not in ("tag", "namespace"):
                    inner = stem if name == "value" else f"{stem}_{_KEYS.get(name, name)}"
                    waiting.append(("other" if name == "children" else inner, part))
