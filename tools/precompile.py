"""For `make wheel`: put into the package all kernels that the warm-up uses, for each common processor."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cbfs
from cbfs.kernels.machine import cache, compiler, native, processors
from cbfs.runtime.threads import thread_count


def ship(package_folder: Path, levels: list[str]) -> None:
    """Write the kernels that this process has used. The machine need not be able to run those levels."""
    with ProcessPoolExecutor(thread_count(None), multiprocessing.get_context("spawn")) as pool:
        files = []
        for symbol, lower in compiler.PROVIDED.items():
            texts = lower()
            files += [pool.submit(_write, package_folder, texts, symbol, level) for level in levels]
        for file in files:
            file.result()


def _write(package_folder: Path, texts: list[str], symbol: str, level: str) -> None:
    cached = cache.load(symbol) if level == processors.level() else None
    folder = package_folder / cache.folder_name(level)
    folder.mkdir(parents=True, exist_ok=True)
    code = cached or native.object_code(texts, symbol, level)
    (folder / symbol).write_bytes(cache.sealed(folder.name, symbol, code))


if __name__ == "__main__":
    cbfs.warm_up()
    ship(Path(str(cache.SHIPPED)), processors.COMMON_LEVELS)
    print(f"Compiled {len(compiler.PROVIDED)} kernels for {', '.join(processors.COMMON_LEVELS)}.")
