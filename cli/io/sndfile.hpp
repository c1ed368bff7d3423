// The functions of libsndfile that splc calls.
#pragma once

#include <sndfile.h>

#include <memory>

#include "cli/io/system_library.hpp"

namespace spl::cli {

struct Sndfile {
  SystemLibrary library{"libsndfile.so.1", "sound files need libsndfile", "libsndfile1"};
  SPLC_LIBRARY_FUNCTION(sf_open_fd);
  SPLC_LIBRARY_FUNCTION(sf_open_virtual);
  SPLC_LIBRARY_FUNCTION(sf_close);
  SPLC_LIBRARY_FUNCTION(sf_command);
  SPLC_LIBRARY_FUNCTION(sf_error);
  SPLC_LIBRARY_FUNCTION(sf_strerror);
  SPLC_LIBRARY_FUNCTION(sf_readf_double);
  SPLC_LIBRARY_FUNCTION(sf_writef_double);
};

// The first call loads the library, or throws Error.
inline const Sndfile& sndfile() {
  static const Sndfile functions;
  return functions;
}

struct CloseSound {
  void operator()(SNDFILE* sound) const { sndfile().sf_close(sound); }
};

using SoundHandle = std::unique_ptr<SNDFILE, CloseSound>;

}  // namespace spl::cli
