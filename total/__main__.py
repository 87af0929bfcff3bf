from total.cli import main

main()
