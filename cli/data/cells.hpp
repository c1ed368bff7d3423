// What can be told from one line or cell of a table, without reading the whole.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace spl::cli {

// Every line and cell is a view of the one decoded text, so an error can point at it.
using Text = std::string_view;
using Row = std::vector<Text>;

inline constexpr Text kBlanks = " \t";
inline constexpr Text kDigits = "0123456789";
inline constexpr char kNoSeparator = '\n';
inline constexpr auto kNowhere = Text::npos;

Text trimmed(Text text, Text padding = kBlanks);

bool is_digits(Text text);

// The first line of the text, with the next ones where a cell in quotes goes on into them.
Text first_record(Text text);

Row split(Text line, char separator);

// A comma comes last, since beside any other separator it is a decimal mark.
char find_separator(const std::vector<Text>& lines);

// Such as "-2 V" and "about 1.5", but not "channel 1".
bool may_be_a_spoilt_number(Text cell);

// Such as Fortran's "2*1.5 3.0" and "********", and R's "[1] 1.5 2.0", but not "2024-05-01".
bool may_be_a_spoilt_row(Text line);

// "0", "1", "2" and so on: the titles that pandas gives to columns that have none.
bool counts_from_zero(std::span<const Text> cells);

bool is_missing(Text cell);

// Such as "re", "Real part" and "Im(x)".
bool is_titled(Text title, Text short_name, Text long_name);

// MATLAB and Octave display a matrix under a common factor, as in "1.0e+03 *".
// This gives the word before the star, or the last of "Common scale factor is 1000", or nothing for
// any other line.
Text common_factor(Text line);

// They cut a wide one into blocks, under "Columns 1 through 8", "Columns 9 and 10:" or "Column 9".
// This gives the first column of such a block.
std::optional<std::size_t> first_column_of_block(Text line);

// The cells of a header, which numpy.savetxt writes as a comment.
Row titles_in(Text line, char separator);

// The places of the titles that match exactly, or failing that, in all but their case.
std::vector<std::size_t> places_of_title(const Row& header, Text title);

std::size_t filled_width(const Row& row);

}  // namespace spl::cli
