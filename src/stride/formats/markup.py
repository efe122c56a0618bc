"""Parse XML as leniently as C++ Stride does, but never follow an entity."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

from lxml import etree

from stride.formats.documents import too_deep
from stride.formats.sources import Source
from stride.model.limits import DEEPEST_NESTING

Element: TypeAlias = etree._Element

_DECLARATION = re.compile(rb"\A(\s*)<\?xml[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]{1,40})""")
# By Python's names. Latin-1 is left out, since what says so is nearly always Windows-1252.
_CODE_PAGES = re.compile(
    r"iso8859-(?!1$)|cp[89]\d\d$|cp(437|125\d)|mac-|koi8|shift_jis|euc_|gb|big5"
)
_TAG = re.compile(
    rb"""<!--.*?(?:-->|\Z) | <!\[CDATA\[.*?(?:\]\]>|\Z) | <[?!][^>]*+>?
    | <(?P<closes>/?)(?P<name>[^\s<>/]++) (?P<rest>(?:"[^"<]*+"|'[^'<]*+'|[^<>"'])*+) >
    | &(?![\#\w]++;)""",
    re.DOTALL | re.VERBOSE,
)
_TOO_DEEP = etree.XPath("/".join("*" * DEEPEST_NESTING))
_NO_ENTITIES = "XML entities are not supported. Write the values themselves."


def parse_xml(
    source: Source, root: str | None = None, what: str = "", *, comments: bool = False
) -> Element:
    """Parse a file, by default dropping its comments. Elements have their `sourceline`.

    If the outermost element is not `root`, the error says that the file is not `what`.
    """
    data = _DECLARATION.sub(rb"\1", _utf8(source), count=1)  # its encoding is no longer true
    if not data.strip():
        raise source.error("The file is empty.")
    if b"<!ENTITY" in data:  # in an attribute, the parser would expand it whatever it is told
        for tag in _TAG.finditer(data):
            if not tag[0].startswith((b"<!--", b"<![CDATA[")) and b"<!ENTITY" in tag[0]:
                raise source.error(_NO_ENTITIES, data.count(b"\n", 0, tag.start()) + 1)
    try:
        tree = _parse(data, comments)
    except etree.XMLSyntaxError:
        try:
            tree = _parse(_mended(data), comments)
        except etree.XMLSyntaxError as invalid:
            if "Excessive depth" in (invalid.msg or ""):
                raise too_deep(source, invalid.lineno) from None
            cause = re.sub(r", line \d+, column \d+.*", "", invalid.msg or "", flags=re.DOTALL)
            text = (
                f"This is not valid XML: {cause.strip()}. Check the tags on and before this line."
            )
            raise source.error(text, invalid.lineno) from None
    if (entity := next(tree.iter(etree.Entity), None)) is not None:
        raise source.error(_NO_ENTITIES, entity.sourceline)
    if deepest := _TOO_DEEP(tree):
        raise too_deep(source, deepest[0].sourceline)
    if root is not None and tag_of(tree).casefold() != root.casefold():
        text = f"This is not {what}: it starts with <{tag_of(tree)}>, where <{root}> belongs."
        raise source.error(text, tree.sourceline)
    return tree


def tag_of(element: Element) -> str:
    """Give an element's name."""
    return str(element.tag)


def opening_tags(source: Source) -> Iterator[str]:
    """Give the name of each element in lower case, without parsing the file."""
    for tag in _TAG.finditer(source.utf8):
        if tag["name"] and not tag["closes"]:
            yield tag["name"].decode().casefold()


def _utf8(source: Source) -> bytes:
    """Heed a declared code page, unless the file is UTF-8: editors keep a declaration as it is."""
    declared = _DECLARED_ENCODING.match(source.data)
    with suppress(LookupError, UnicodeDecodeError):
        if declared and _CODE_PAGES.match(name := codecs.lookup(declared[1].decode()).name):
            try:
                source.data.decode()
            except UnicodeDecodeError:
                return Source(source.name, source.data.decode(name).encode()).utf8
    return source.utf8


def _parse(data: bytes, comments: bool) -> Element:
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=not comments,
        remove_pis=True,
        remove_blank_text=True,
    )
    return etree.fromstring(data, parser)


def _mended(data: bytes) -> bytes:
    """Allow what C++ Stride's parser does, and upstream's files depend on.

    Any closing tag closes the innermost element, a comment may hold `--`, and `&` may be bare.
    """
    open_names: list[bytes] = []

    def mend(tag: re.Match[bytes]) -> bytes:
        if tag[0] == b"&":
            return b"&amp;"
        if tag[0].startswith(b"<!--") and tag[0].endswith(b"-->"):
            return b"<!--" + re.sub(rb"-(?=-|\Z)", b"- ", tag[0][4:-3]) + b"-->"
        if tag["closes"] and open_names:
            return b"</" + open_names.pop() + tag["rest"] + b">"
        if tag["name"] and not tag["closes"] and not tag["rest"].endswith(b"/"):
            open_names.append(tag["name"])
        return tag[0]

    return _TAG.sub(mend, data)
