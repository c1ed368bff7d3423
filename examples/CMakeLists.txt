# Each example checks its own answer, so each is a test too.
foreach(source spectrogram.cpp fir.cpp dct8x8.c poisson.cpp)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE splc::splc m)
  splc_warnings(${name})
  add_test(NAME example-${name} COMMAND ${name})
  set_tests_properties(example-${name} PROPERTIES ENVIRONMENT SPLC_CACHE=off)
endforeach()
