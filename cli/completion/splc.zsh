#compdef splc
# Completion of splc for zsh. The command itself knows its words.
local -a found=(${(f)"$(splc __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
if (($#found)); then
  compadd -a found
else
  _files
fi
