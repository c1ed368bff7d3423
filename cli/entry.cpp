// Starts the command as a program of its own. The Python package starts it from its module.
#include "cli/commands.hpp"

int main(int argc, char** argv) {
  return static_cast<int>(spl::cli::run_command_line({argv + 1, argv + argc}));
}
