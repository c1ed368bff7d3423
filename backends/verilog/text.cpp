#include "backends/verilog/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "backends/source/text.hpp"
#include "support/error.hpp"

namespace spl::verilog {
namespace {

// Many tools read Verilog as SystemVerilog. The last line has what simulators reserve besides.
constexpr std::string_view kKeywords =
    " accept_on alias always always_comb always_ff always_latch and assert assign assume automatic"
    " before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle"
    " checker class clocking cmos config const constraint context continue cover covergroup"
    " coverpoint cross deassign default defparam design disable dist do edge else end endcase"
    " endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface"
    " endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable"
    " endtask enum event eventually expect export extends extern final first_match for force"
    " foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone"
    " ignore_bins illegal_bins implements implies import incdir include initial inout input inside"
    " instance int integer interconnect interface intersect join join_any join_none large let"
    " liblist library local localparam logic longint macromodule matches medium modport module"
    " nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output"
    " package packed parameter pmos posedge primitive priority program property protected pull0"
    " pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase"
    " randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos"
    " rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared"
    " sequence shortint shortreal showcancelled signed small soft solve specify specparam static"
    " string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on"
    " table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0"
    " tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped"
    " use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard"
    " wire with within wor xnor xor"
    " bool mailbox process semaphore std wone wreal ";

constexpr std::size_t kLongestName = 100;

bool starts_identifier(char letter) {
  return letter == '_' || (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
}

bool continues_identifier(char letter) {
  return starts_identifier(letter) || (letter >= '0' && letter <= '9');
}

Error bad_name(std::string_view name, std::string_view reason) {
  return Error(fmt::format("cannot name a module `{}`: {}", source::as_comment(name), reason));
}

}  // namespace

void check_module_name(std::string_view name) {
  if (name.empty() || !starts_identifier(name[0]) ||
      !std::ranges::all_of(name, continues_identifier)) {
    throw bad_name(
        name, "it is no identifier; use letters, digits and underscores, starting with a letter");
  }
  if (name.size() > kLongestName) {
    throw bad_name(name, fmt::format("it has more than {} characters", kLongestName));
  }
  const std::string word = fmt::format(" {} ", name);
  if (kKeywords.find(word) != std::string_view::npos) {
    throw bad_name(name, "it is a keyword of Verilog or SystemVerilog");
  }
}

void check_name_is_unique(std::string_view name, std::string_view text) {
  // The quote keeps a number such as 8'd5 in one piece.
  const auto is_in_word = [](char letter) {
    return continues_identifier(letter) || letter == '\'';
  };
  int uses = 0;
  for (std::size_t at = text.find(name); at != std::string_view::npos;
       at = text.find(name, at + 1)) {
    const std::size_t end = at + name.size();
    if ((at > 0 && is_in_word(text[at - 1])) || (end < text.size() && is_in_word(text[end]))) {
      continue;
    }
    const std::size_t line = text.rfind('\n', at) + 1;
    const std::string_view before = text.substr(line, at - line);
    uses += before.find("//") == std::string_view::npos && !before.starts_with('`') ? 1 : 0;
  }
  if (uses > 1) {
    throw bad_name(name, "one of its ports, signals or stages has that name");
  }
}

std::string as_comment(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> kSpellings[] = {
      {"⊗", "(x)"}, {"⊕", "(+)"}, {"//", "/ /"}};
  std::string line = source::as_comment(text);
  for (const auto& [from, to] : kSpellings) {
    for (std::size_t at = 0; (at = line.find(from, at)) != std::string::npos;) {
      line.replace(at, from.size(), to);
    }
  }
  // One question mark for each other character of UTF-8.
  std::erase_if(line, [](char byte) { return (byte & 0xc0) == 0x80; });
  std::ranges::replace_if(line, [](char byte) { return (byte & 0x80) != 0; }, '?');
  return line;
}

}  // namespace spl::verilog
