import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples" / "cook.py"


def files_under(folder, pattern):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob(pattern) if path.is_file()}


def test_a_local_cluster_cooks_what_the_command_does_and_reports_a_failure(command, asset, records, dictionary):
    contents = {"mesh.bin": asset, "empty": b"", "blocked/file": b"text"}
    contents |= {f"materials/größe {i}.txt": records[i] for i in range(8)}
    for name, content in contents.items():
        Path("assets", name).parent.mkdir(parents=True, exist_ok=True)
        Path("assets", name).write_bytes(content)
    Path("trained").write_bytes(dictionary.dict_content)
    # This folder is in the way of one output.
    Path("cooked/blocked/file.rcp").mkdir(parents=True)

    arguments = ["assets", "cooked", "--level", "7", "--dictionary", "trained", "--workers", "2"]
    run = subprocess.run(
        [sys.executable, EXAMPLE, *arguments], capture_output=True, text=True, timeout=600, check=False
    )
    assert run.stdout.startswith("10 files"), run.stderr
    assert run.returncode == 1
    assert "assets/blocked/file'" in run.stderr

    Path("assets/blocked/file").unlink()
    command("-7", "-r", "-D", "trained", "assets")
    assert files_under("cooked", "*") == files_under("assets", "*.rcp")
