name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          # The programs of earlier releases are compiled too.
          fetch-depth: 0
      - run: rustup update stable
      - run: .ci/run
