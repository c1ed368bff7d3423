"""The installed drop-in for FFTW."""

from pathlib import Path

from installed import InstalledTest

LESSON = Path(__file__).resolve().parents[2] / "examples/09-fftw-program.c"


class DropIn(InstalledTest):
    def test_pkg_config(self) -> None:
        library = self.prefix / "lib"
        package = library / "pkgconfig/splc-fftw3.pc"
        flags = self.output_of("pkg-config", "--cflags", "--libs", package).split()
        self.output_of("gcc", LESSON, *flags, "-lm", f"-Wl,-rpath,{library}")
        self.assertIn("splc", self.output_of("./a.out"))

    def test_the_cmake_target(self) -> None:
        (self.folder / "CMakeLists.txt").write_text(f"""
            cmake_minimum_required(VERSION 3.21)
            project(user C)
            find_package(splc REQUIRED)
            add_executable(user "{LESSON}")
            target_compile_options(user PRIVATE -H)
            target_link_libraries(user PRIVATE splc::fftw3 m)""")
        self.output_of("cmake", "-S", ".", "-B", "b", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.assertIn("splc/fftw3/fftw3.h", self.output_of("cmake", "--build", "b"))
        self.assertIn("splc", self.output_of("b/user"))

    def test_nothing_hides_the_real_fftw(self) -> None:
        named = [str(path.relative_to(self.prefix)) for path in self.prefix.rglob("fftw3*.*")]
        self.assertEqual(named, ["include/splc/fftw3/fftw3.h"])
        self.assertEqual(list(self.prefix.rglob("libfftw*")), [])
