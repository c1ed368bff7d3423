// A library that is loaded from the system when a format first needs it. Other commands do not pay
// for loading it, and work where it is missing.
#pragma once

#include <string_view>

namespace spl::cli {

// It stays loaded. Both calls throw a failure of the system, which says what to install.
class SystemLibrary {
 public:
  // `need` opens the message, as in "plots need cairo". `package` is Debian's.
  SystemLibrary(const char* file, std::string_view need, std::string_view package);

  [[nodiscard]] void* find(const char* name) const;

 private:
  void* require(void* result) const;

  std::string_view need_;
  std::string_view package_;
  void* handle_;
};

// Declares a member that points to the function `name`, in a struct that begins with its `library`.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name
#define SPLC_LIBRARY_FUNCTION(name) \
  decltype(&::name) name = reinterpret_cast<decltype(&::name)>(library.find(#name))
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace spl::cli
