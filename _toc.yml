format: jb-book
root: book/index
parts:
  - caption: Foundations
    chapters:
      - file: book/foundations/thresholds
      - file: book/foundations/delays
  - caption: The papers
    chapters:
      - file: book/papers/vaccination
      - file: book/papers/stage-structure
      - file: book/papers/maturation
      - file: book/papers/vertical-transmission
  - caption: Checking the papers
    chapters:
      - file: book/checks/vaccination
      - file: book/checks/maturation
      - file: book/checks/vertical-transmission
  - caption: Teaching
    chapters:
      - file: book/teaching/running
  - caption: Reference
    chapters:
      - file: book/reference/library
      - file: book/reference/bibliography
