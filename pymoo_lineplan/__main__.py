from pymoo_lineplan.cli.app import main

main()
