from surgeplan.cli import main

main()
