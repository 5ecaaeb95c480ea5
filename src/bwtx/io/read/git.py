"""Reading a repository's commits and blobs through git's plumbing commands.

A repository may be a stranger's, and its configuration can name programs. Plumbing runs no diff
driver, pager or signature check; the file monitor and every transport are turned off here.
Revisions and ids reach git only on its standard input, so none can be read as an option.
"""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

from bwtx._buffers import as_bytes
from bwtx.errors import BwtxError
from bwtx.io.paths import naming_errors

Graph = dict[bytes, tuple[bytes, ...]]  # The parents of each commit.

_BLOCK = 1 << 20
_SETTINGS = {
    "core.fsmonitor": "false",
    # Git's memory is outside a build's budget. With these it needs far less, and little more time.
    "core.deltaBaseCacheLimit": "32m",
    "core.packedGitLimit": "32m",
    "core.packedGitWindowSize": "2m",
}
_GIT = ["--no-pager", *(word for each in _SETTINGS.items() for word in ("-c", "=".join(each)))]
_NO_FETCHING = {"GIT_ALLOW_PROTOCOL": "", "GIT_NO_LAZY_FETCH": "1"}
# The others, such as the GIT_DIR of a hook that calls us, would point git somewhere else.
_KEPT_VARIABLES = re.compile(r"(?!GIT_)|GIT_CONFIG_|GIT_EXEC_PATH")
_ABSENT, _LINK, _SUBMODULE = b"000000", b"120000", b"160000"


class Change(NamedTuple):
    """What a commit does to one path. A blob's id is None where there is no file."""

    path: str
    before: bytes | None
    after: bytes | None
    is_link: bool  # Afterwards.


class Commit(NamedTuple):
    id: bytes
    parents: tuple[bytes, ...]
    time: int  # The committer's, in seconds since 1970.
    subject: str
    changes: list[Change]  # Against its first parent.


class Repository:
    """A checkout or a bare repository. Ids are bytes, not hexadecimal."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.submodules: dict[str, None] = {}  # The paths of those passed over so far.
        with naming_errors(path):
            os.listdir(path)
        if (program := shutil.which("git")) is None:
            raise BwtxError(f"{path}: reading a repository needs git, which is not on the PATH")
        self._program = os.path.abspath(program)
        shallow, prefix, *_ = self._lines(["rev-parse", "--is-shallow-repository", "--show-prefix"])
        if prefix:
            raise BwtxError(
                f"{path}: is a folder inside a repository; give the repository itself, "
                "and choose files with --include"
            )
        self.is_shallow = shallow == b"true"

    def refs(self) -> dict[str, bytes]:
        """The commit of HEAD and of each branch and tag, by its full name."""
        kinds = "refs/heads", "refs/tags", "refs/remotes"
        listed = self._lines(["for-each-ref", "--format=%(refname)", *kinds])[:-1]
        return self._commits_of({_text(name): name for name in (b"HEAD", *listed)})

    def resolve(self, revisions: Sequence[str]) -> dict[str, bytes]:
        """The commit of each revision that names one."""
        names = {
            each: as_bytes(each, "rev") for each in revisions if not re.search("[\0\r\n]", each)
        }
        return self._commits_of(self._look_up(names))

    def graph(self, tips: Iterable[bytes], known: Iterable[bytes] = ()) -> Graph:
        """What `tips` reach and `known` do not: oldest first, and none before a parent."""
        lines = [*map(_hex, tips), *(b"^" + _hex(id) for id in known)]
        return self._list(["--date-order", "--reverse"], lines)

    def parents(self, commits: Iterable[bytes]) -> Graph:
        """Of those that the repository has."""
        return self._list(["--no-walk"], map(_hex, commits))

    def commits(self, graph: Graph) -> Iterator[Commit]:
        """The commits of a part of a `graph`, in its order."""
        if not graph:
            return
        describe = ["rev-list", "--no-walk=unsorted", "--format=%ct %s%x00", "--encoding=UTF-8"]
        compare = ["diff-tree", "-r", "-z", "--no-abbrev", "--root", "--always", "--no-renames"]
        pairs = (b" ".join(map(_hex, (id, *parents[:1]))) for id, parents in graph.items())
        with (
            self._running([*describe, "--stdin"], map(_hex, graph)) as descriptions,
            self._running([*compare, "--ignore-submodules=none", "--stdin"], pairs) as differences,
        ):
            fields, done = _fields(differences), 0
            heading = next(fields, b"")
            for (id, parents), text in zip(graph.items(), _fields(descriptions), strict=False):
                time, _, subject = text.lstrip().partition(b"\n")[2].partition(b" ")
                seconds = int(time) if time.isdigit() else 0
                if heading != _hex(id):
                    break
                changes, heading = self._changes(fields)
                yield Commit(id, parents, seconds, _text(subject), changes)
                done += 1
        if done < len(graph):  # And yet git has not said why.
            raise BwtxError(f"{self.path}: git cannot read the commit {list(graph)[done].hex()}")

    def sizes(self, ids: Iterable[bytes]) -> list[int]:
        """Of each blob. One that is missing has 0, and is for `blobs` to report."""
        answers = self._lines(
            ["cat-file", "--batch-check=%(objectsize)", "--buffer"], map(_hex, ids)
        )
        return [int(answer) if answer.isdigit() else 0 for answer in answers[:-1]]

    def blobs(self, paths: dict[bytes, str]) -> Iterator[Iterator[bytes]]:
        """The chunks of each blob, by its id. Read each to its end before asking for the next."""

        def chunks(out: IO[bytes], left: int) -> Iterator[bytes]:
            while left and (chunk := out.read(min(left, _BLOCK))):
                left -= len(chunk)
                yield chunk
            if left or out.read(1) != b"\n":
                raise BwtxError(f"{self.path}: git stopped in the middle of a file")

        with self._running(["cat-file", "--batch", "--buffer"], map(_hex, paths)) as out:
            for id, path in paths.items():
                if not (header := out.readline().split()):
                    break  # Git has failed, and will say why.
                if header[1:2] != [b"blob"]:
                    raise BwtxError(
                        f"{self.path}: a version of {path!r} is missing (the blob {id.hex()}); "
                        "--exclude that file, or if this is a partial clone, clone it again "
                        "without --filter"
                    )
                yield chunks(out, int(header[2]))

    def _list(self, options: list[str], lines: Iterable[bytes]) -> Graph:
        arguments = ["rev-list", "--parents", "--ignore-missing", *options, "--stdin"]
        with self._running(arguments, lines) as out:
            rows = (tuple(map(_id, line.split())) for line in out)
            return {row[0]: row[1:] for row in rows}

    def _changes(self, fields: Iterator[bytes]) -> tuple[list[Change], bytes]:
        """Those of one commit, and the id of the next, which ends them."""
        changes = []
        while (field := next(fields, b"")).startswith(b":"):
            old_mode, new_mode, old, new, _ = field[1:].split()
            path = _text(next(fields, b""))
            if _SUBMODULE in (old_mode, new_mode):
                self.submodules[path] = None
            before = None if old_mode in (_ABSENT, _SUBMODULE) else _id(old)
            after = None if new_mode in (_ABSENT, _SUBMODULE) else _id(new)
            if before != after or (old_mode == _LINK) != (new_mode == _LINK):
                changes.append(Change(path, before, after, new_mode == _LINK))
        return changes, field

    def _commits_of(self, objects: dict[str, bytes]) -> dict[str, bytes]:
        """Only a ref or an id can be given a suffix: in `:/text` it would be a part of the text."""
        commits = self._look_up({name: each + b"^{commit}" for name, each in objects.items()})
        return {name: _id(id) for name, id in commits.items()}

    def _look_up(self, names: dict[str, bytes]) -> dict[str, bytes]:
        if not names:
            return {}
        look_up = ["cat-file", "--batch-check=%(objectname)", "--buffer"]
        answers = self._lines(look_up, names.values())
        return {name: id for name, id in zip(names, answers, strict=False) if b" " not in id}

    def _lines(self, arguments: list[str], given: Iterable[bytes] = ()) -> list[bytes]:
        with self._running(arguments, given) as out:
            return out.read().split(b"\n")

    @contextmanager
    def _running(self, arguments: list[str], given: Iterable[bytes]) -> Iterator[IO[bytes]]:
        """The output of git for these lines of input. It must be read to its end."""
        variables = {name: text for name, text in os.environ.items() if _KEPT_VARIABLES.match(name)}
        # Files rather than pipes, which would fill up while nobody reads them.
        with tempfile.TemporaryFile() as lines, tempfile.TemporaryFile() as errors:
            with naming_errors(self.path):
                lines.writelines(line + b"\n" for line in given)
                lines.seek(0)
                process = subprocess.Popen(
                    [self._program, *_GIT, *arguments],
                    cwd=self.path,
                    env=variables | _NO_FETCHING,
                    stdin=lines,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                )
            with process:
                assert process.stdout is not None
                try:
                    yield process.stdout
                    process.stdout.read()
                except BaseException:
                    process.kill()
                    raise
            if process.returncode:
                errors.seek(0)
                raise self._failure(errors.read(1 << 16), process.returncode)

    def _failure(self, said: bytes, status: int) -> BwtxError:
        reasons = re.findall(r"^(?:fatal|error): (.*)", _text(said), re.MULTILINE)
        reason = reasons[-1] if reasons else f"it ended with status {status}"
        if b"promisor" in said or b"lazy fetching" in said:
            reason += "; this is a partial clone, so clone it again without --filter"
        return BwtxError(f"{self.path}: git cannot read it: {reason}")


def _fields(stream: IO[bytes]) -> Iterator[bytes]:
    """Each is ended by a NUL."""
    rest = b""
    while block := stream.read(_BLOCK):
        *whole, rest = (rest + block).split(b"\0")
        yield from whole


def _hex(id: bytes) -> bytes:
    return id.hex().encode()


def _id(digits: bytes) -> bytes:
    return bytes.fromhex(digits.decode())


def _text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")
