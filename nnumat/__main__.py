from nnumat.cli import main

main()
