# Completion of splc for bash. The command itself knows its words.
# shellcheck shell=bash
_splc() {
  mapfile -t COMPREPLY < <(splc __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _splc splc
