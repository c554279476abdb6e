from scheduler_daemon.cli.app import main

main()
