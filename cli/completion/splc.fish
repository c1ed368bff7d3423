# Completion of splc for fish. The command itself knows its words.
function __splc_complete
    set -l word (commandline -ct)
    set -l found (splc __complete (commandline -opc)[2..] "$word" 2>/dev/null)
    if set -q found[1]
        printf '%s\n' $found
    else
        __fish_complete_path "$word"
    end
end
complete -c splc -f -a '(__splc_complete)'
