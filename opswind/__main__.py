from opswind.cli.app import main

main()
