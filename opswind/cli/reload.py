import sys

from opswind.cli.options import ConfigFile, DataDirectory, service_folders
from opswind.service.control import ask


def reload(data_dir: DataDirectory = None, config: ConfigFile = None) -> None:
    """Have a running service read its configuration again. A bad one changes nothing."""
    answer = ask(service_folders(data_dir, config), "reload")
    print(f"Reloaded. Changed: {', '.join(answer['changed']) or 'nothing'}.")
    for doubt in answer["doubts"]:
        print(f"opswind: {doubt}", file=sys.stderr)
