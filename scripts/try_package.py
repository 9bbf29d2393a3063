"""Install the package as a user would, away from the checkout, and run a sample with it.

    python scripts/try_package.py        # a wheel, built from the source package
    python scripts/try_package.py git    # the last commit, from its git URL

It needs the extra `dev`, and takes the dependencies from the Python that runs it.
"""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

from _environment import ROOT


def _copy_kernels(installed: Path) -> None:
    """Kernels are cached by their content, so those that the checkout has compiled will serve."""
    checkout = ROOT / "geo_roadrel"
    for kernel in checkout.rglob("*.nb[ic]"):
        copy = installed / kernel.relative_to(checkout)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(kernel, copy)


def main(source: str) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)

        def run(*command: object, inside: str = "") -> str:
            return subprocess.check_output(list(map(str, command)), cwd=folder / inside, text=True)

        package: object = f"git+{ROOT.as_uri()}"
        if source != "git":
            run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
            package = next(folder.glob("*.whl"))
        venv.create(folder / "env", with_pip=True)
        paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
        python, georel = (Path(paths["scripts"], program) for program in ("python", "georel"))
        run(python, "-m", "pip", "install", "--quiet", "--no-deps", package)
        Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        home = run(python, "-c", "import geo_roadrel; print(geo_roadrel.__file__)")
        if not Path(home.strip()).resolve().is_relative_to(folder.resolve()):
            sys.exit(f"The package was imported from {home}, not from where it was installed.")
        _copy_kernels(Path(home.strip()).parent)
        run(georel, "init", "study", "--sample", "rivertown")
        command = "assign-bases", "--bases", "bases.geojson", "--config", "rating", "--json"
        summary = json.loads(run(georel, *command[:3], "--json", inside="study"))
        run(georel, *command, inside="study")
        print(f"Installed from {source}: rivertown's weakest area has {summary['weakest']:.3f}.")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "the wheel")
