# The hooks run the tools of .venv, which `make test` sets up, so they agree with CI.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^ecgsk/
        pass_filenames: false
      - id: import-linter
        name: layers
        entry: .venv/bin/lint-imports
        language: system
        files: ^ecgsk/
        pass_filenames: false
