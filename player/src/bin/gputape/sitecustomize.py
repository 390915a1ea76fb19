"""What `gputape record` has each Python load. It gives gputape's library only to a wgpu-py that
was made for that header. Any Python may load it, so it keeps to what Python 2 can read."""

import os
import sys

HERE = os.path.dirname(os.path.abspath(__file__))
BACKEND = "wgpu.backends.wgpu_native"
VARIABLE = "WGPU_LIB_PATH"
OURS = os.environ.get("GPUTAPE_LIBRARY")


def native_version(backend):
    """That of the wgpu-native which the package in this folder expects."""
    try:
        with open(os.path.join(backend, "__init__.py"), "rb") as file:
            lines = [line for line in file if line.startswith(b"__version__ = ")]
        return tuple(map(int, lines[0].split(b'"')[1].split(b".")))
    except (IndexError, OSError, ValueError):
        return None


def is_served(version):
    return (29, 0, 1) <= version < (30,)


def tell_why_not(reason):
    try:
        with open(os.path.join(os.environ["GPUTAPE_REASONS"], str(os.getpid())), "w") as file:
            file.write(reason)
    except (KeyError, OSError):
        pass
    if sys.stderr:
        sys.stderr.write("gputape: warning: " + reason + "\n")


def give_library():
    if os.environ.get(VARIABLE) != OURS:
        os.environ["GPUTAPE_OWN_LIBRARY"] = os.environ.get(VARIABLE, "")
        os.environ[VARIABLE] = OURS


def take_library_back():
    if os.environ.get(VARIABLE) == OURS:
        del os.environ[VARIABLE]
        if os.environ.get("GPUTAPE_OWN_LIBRARY"):
            os.environ[VARIABLE] = os.environ["GPUTAPE_OWN_LIBRARY"]


class Watcher:
    """Finds no module, but sees which wgpu-py is about to open its library."""

    def find_spec(self, name, path=None, target=None):
        version = name == BACKEND + "._ffi" and native_version(path[0])
        if version and is_served(version):
            give_library()
        elif version:
            take_library_back()
            tell_why_not(
                "wgpu-py "
                + getattr(sys.modules["wgpu"], "__version__", "")
                + " is made for wgpu-native "
                + ".".join(map(str, version))
                + ", so the program runs on that and is not recorded\n"
                + "  gputape records wgpu-py 0.32 and 0.33: pip install 'wgpu==0.33.*'"
            )


def watch():
    sys.meta_path.insert(0, Watcher())
    # For a program that opens the library itself, with no wgpu-py or before that does.
    homes = [path for path in sys.path if os.path.isdir(os.path.join(path, "wgpu"))]
    versions = (native_version(os.path.join(path, *BACKEND.split("."))) for path in homes)
    version = next(filter(None, versions), None)
    if not homes or version and is_served(version):
        give_library()
    else:
        take_library_back()


def load_the_hidden_module():
    this = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError as error:
        sys.modules[__name__] = this
        if getattr(error, "name", __name__) != __name__:
            raise


sys.path[:] = [path for path in sys.path if os.path.abspath(path) != HERE]
if OURS and sys.version_info >= (3, 4):
    watch()
load_the_hidden_module()
