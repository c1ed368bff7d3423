#!/usr/bin/env bash
# An algorithm of your own: write it as a formula, check it, make it a rule, and compile it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

echo "One step of Cooley-Tukey, as in a textbook, is the DFT:"
splc check 'DFT(32)' '(DFT(4) ⊗ I(8)) * T(32, 8) * (I(4) ⊗ DFT(8)) * L(32, 4)'

echo "With the wrong stride it is not, and splc says where:"
status=0
splc check 'DFT(32)' '(DFT(4) ⊗ I(8)) * T(32, 8) * (I(4) ⊗ DFT(8)) * L(32, 8)' || status=$?
((status == 1))

echo "A rule is such an equation for every size. splc tests yours, and then prefers it:"
steps=$(splc derive 'DFT(30)' --rules good-thomas.rules)
grep -m 1 -A 1 good-thomas-2 <<<"$steps"

echo "The result is vectorised like any other formula. bench checks it, then times it:"
splc bench 'DFT(30)' --rules good-thomas.rules
