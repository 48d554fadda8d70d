from central_protection.cli.main import main

main()
