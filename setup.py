"""Build the compiled kernel. Where that fails, as without a compiler, cvg installs without it."""

import os
import shlex
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nanobind
from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

NANOBIND = Path(nanobind.__file__).parent
KERNEL = Extension(
    "cvg.engine._kernel",
    sources=["kernel/module.cpp", "kernel/nanobind.cpp"],
    include_dirs=[str(NANOBIND / part) for part in ("include", "src", "ext/robin_map/include")],
    language="c++",
    optional=True,
)


def flags_for(compiler: str) -> list[str]:
    """Fused or reordered operations would break the error-free sums of double-doubles."""
    if compiler == "msvc":
        return ["/std:c++17", "/O2", "/DNDEBUG", "/fp:precise", "/utf-8", "/bigobj"]
    # Packing the two parts of a complex number together makes a beamsplitter a fifth slower.
    speed = ["-O3", "-fno-tree-slp-vectorize"]
    overridable = [*speed, "-g0", "-DNDEBUG", *shlex.split(os.environ.get("CXXFLAGS", ""))]
    arithmetic = ["-fno-fast-math", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    for_nanobind = ["-std=c++17", "-fno-strict-aliasing", "-fvisibility=hidden"]
    if sys.platform == "darwin" and "MACOSX_DEPLOYMENT_TARGET" not in os.environ:
        for_nanobind.append("-mmacosx-version-min=10.14")  # the first with all of C++17's `new`
    return overridable + arithmetic + for_nanobind


class BuildKernel(build_ext):
    def run(self) -> None:
        if self.inplace:  # a build that fails must not leave the kernel of older sources in use
            Path(self.get_ext_fullpath(KERNEL.name)).unlink(missing_ok=True)
        super().run()

    def build_extension(self, ext: Extension) -> None:
        ext.extra_compile_args = flags_for(self.compiler.compiler_type)
        super().build_extension(ext)


class BuildWithGrammars(build_py):
    def run(self) -> None:
        super().run()
        self.copy_tree("grammar", str(Path(self.build_lib, "cvg", "grammar")))


# A fresh folder each time, so that no old object file or deleted module reaches the wheel.
with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    setup(
        packages=find_namespace_packages(include=["cvg", "cvg.*"]),
        # So an editable install is a plain path, which no stray folder named cvg can shadow.
        package_dir={"": "."},
        package_data={"": ["*"]},
        exclude_package_data={"": ["*.so", "*.pyd"]},
        ext_modules=[KERNEL],
        cmdclass={"build_ext": BuildKernel, "build_py": BuildWithGrammars},
        options={"build": {"build_base": folder}},
    )
