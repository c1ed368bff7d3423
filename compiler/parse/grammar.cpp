// The infix grammar, in Boost.Spirit X3: the native notation, and the others' additions to it.
//
// The rules have no attributes: they report to a SyntaxBuilder, which keeps this file cheap to
// compile. They never back out of what they have reported, so parsing takes linear time.
#include <fmt/format.h>

#include <boost/spirit/home/x3/auxiliary.hpp>
#include <boost/spirit/home/x3/char.hpp>
#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/directive.hpp>
#include <boost/spirit/home/x3/nonterminal.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <boost/spirit/home/x3/string.hpp>
#include <string_view>
#include <utility>

#include "compiler/parse/builder.hpp"
#include "compiler/parse/decode.hpp"
#include "compiler/parse/syntax.hpp"
#include "support/error.hpp"

namespace spl::parse {
namespace {

namespace x3 = boost::spirit::x3;
using x3::eps;
using x3::lexeme;
using x3::lit;
using Token = std::string_view;

struct State {
  explicit State(const Span& text, bool spiral = false) : builder(text), spiral(spiral) {}

  SyntaxBuilder builder;
  bool spiral;
  bool blanks_part_arguments = false;
  std::vector<Definition> definitions;
};

template <typename Context>
State& state_of(const Context& context) {
  return x3::get<State>(context);
}

// Matches `subject`, then calls action(builder, the text matched).
template <typename Subject, typename Action>
constexpr auto on(Subject subject, Action action) {
  return x3::omit[x3::raw[subject][([action](auto& context) {
    const auto& range = x3::_attr(context);
    action(state_of(context).builder, Token(range.begin(), range.end()));
  })]];
}

// Matches nothing, and calls action(state, the text that is left).
template <typename Action>
constexpr auto here(Action action) {
  return eps[([action](auto& context) {
    const auto& rest = x3::_where(context);
    action(state_of(context), Token(rest.begin(), rest.end()));
  })];
}

constexpr auto expected(const char* what) {
  return here([what](State& state, Token rest) { state.builder.expected(what, rest); });
}

constexpr auto only_if_spiral(bool wanted) {
  return eps[(
      [wanted](auto& context) { x3::_pass(context) = state_of(context).spiral == wanted; })];
}

constexpr auto only_if_blanks_part_arguments =
    eps[([](auto& context) { x3::_pass(context) = state_of(context).blanks_part_arguments; })];

// X3's own character classes assert that a byte is ASCII.
struct Bytes : x3::char_parser<Bytes> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr Bytes(unsigned char least, unsigned char most) : least(least), most(most) {}

  template <typename Context>
  [[nodiscard]] bool test(char byte, const Context& /*context*/) const {
    return least <= static_cast<unsigned char>(byte) && static_cast<unsigned char>(byte) <= most;
  }

  unsigned char least;
  unsigned char most;
};

// Tokens.

constexpr auto blank = lit(' ') | Bytes('\t', '\r') | (lit('#') >> *(Bytes(0, 0xFF) - '\n'));
constexpr auto digit = Bytes('0', '9');
// Beyond ASCII: µ, and the accented Latin, Greek and Cyrillic letters.
constexpr auto letter = Bytes('a', 'z') | Bytes('A', 'Z') | lit('_') | lit("µ") |
                        (Bytes(0xC3, 0xD3) >> Bytes(0x80, 0xBF));
constexpr auto word_end = !(letter | digit);
constexpr auto identifier = lexeme[letter >> *(letter | digit)];
constexpr auto dot = lit('.') - "..";
constexpr auto mantissa = (+digit >> -(dot >> *digit)) | ('.' >> +digit);
constexpr auto decimal_exponent = (lit('e') | 'E') >> -(lit('+') | '-') >> +digit;
constexpr auto numeral = lexeme[mantissa >> -decimal_exponent >> -('i' >> word_end)];
constexpr auto tensor_sign = lit("⊗") | (only_if_spiral(false) >> "(x)");
constexpr auto direct_sum_sign = lit("⊕") | "(+)";

// What the rules report.

constexpr auto push_number = [](SyntaxBuilder& builder, Token token) { builder.number(token); };
constexpr auto push_name = [](SyntaxBuilder& builder, Token token) { builder.name(token); };
constexpr auto hold = [](SyntaxBuilder& builder, Token token) { builder.hold(token); };
constexpr auto pass = [](SyntaxBuilder& builder, Token token) { builder.pass(token); };
constexpr auto open = [](SyntaxBuilder& builder, Token token) { builder.open(token); };
constexpr auto close_list = [](SyntaxBuilder& builder, Token token) { builder.close_list(token); };
constexpr auto close_call = [](SyntaxBuilder& builder, Token token) { builder.close_call(token); };
constexpr auto close_item = [](SyntaxBuilder& builder, Token token) { builder.close_item(token); };
constexpr auto close_range = [](SyntaxBuilder& builder, Token token) {
  builder.close_range(token);
};
constexpr auto close_group = [](SyntaxBuilder& builder, Token token) {
  builder.close_group(token);
};
constexpr auto close_method = [](SyntaxBuilder& builder, Token token) {
  builder.method(builder.release(), token);
};
constexpr auto unclosed = here([](State& state, Token rest) { state.builder.unclosed(rest); });
constexpr auto begin_chain = here([](State& state, Token) { state.builder.begin(); });

constexpr auto end_chain(SyntaxKind kind) {
  return here([kind](State& state, Token) { state.builder.end(kind); });
}

constexpr auto postfix(SyntaxKind kind) {
  return [kind](SyntaxBuilder& builder, Token token) { builder.wrap(kind, 1, token); };
}

// Applies the operator that was held before the latest operand.
constexpr auto apply_held(SyntaxKind kind, std::size_t operands = 1) {
  return here(
      [=](State& state, Token) { state.builder.wrap(kind, operands, state.builder.release()); });
}

constexpr auto finish_operand = here([](State& state, Token) {
  const Token sign = state.builder.release();
  if (sign == "-" || sign == "/") {
    state.builder.wrap(sign == "-" ? SyntaxKind::Negation : SyntaxKind::Reciprocal, 1, sign);
  }
});

constexpr auto refuse_cycle = here([](State& state, Token rest) {
  fail_at(
      state.builder.span_of(rest.substr(0, 1)),
      "expected an operator or `)`, but found `,`\n"
      "a list is written `[1, 2]`; cycles need `--dialect spiral`, where DFT has the plus sign");
});

constexpr auto finish_definition =
    here([](State& state, Token) { state.definitions.push_back(state.builder.pop_definition()); });

constexpr auto name_last_definition = here([](State& state, Token rest) {
  const Syntax& head = state.definitions.back().head;
  if (!state.spiral || head.kind != SyntaxKind::Name || head.bracketed) {
    state.builder.expected("a formula after the definitions", rest);
  }
  state.builder.name(head.span.text());
});

// `mod` takes all of the product so far as its left operand.
constexpr auto begin_modulo = [](SyntaxBuilder& builder, Token token) {
  builder.restart(SyntaxKind::Product);
  builder.hold(token);
};
constexpr auto finish_modulo =
    here([](State& state, Token) { state.builder.call("mod", 2, state.builder.release()); });

// The rules, tightest first.

constexpr x3::rule<class Atom> atom{"atom"};
constexpr x3::rule<class Factor> factor{"factor"};
constexpr x3::rule<class Product> product{"product"};
constexpr x3::rule<class Expression> expression{"expression"};

constexpr auto items = expression % on(lit(','), pass);
constexpr auto item_after_blank = only_if_blanks_part_arguments >>
                                  &(digit | letter | '(') >> expression;
constexpr auto arguments = !(tensor_sign | direct_sum_sign) >> on(lit('('), open) >>
                           (&lit(')') | (items >> -item_after_blank)) >>
                           (on(lit(')'), close_call) | unclosed);
constexpr auto range_end = only_if_spiral(true) >> on(lit(".."), pass) >> expression >>
                           (on(lit(']'), close_range) | unclosed);
constexpr auto list = on(lit('['), open) >> (&lit(']') | items) >>
                      (on(lit(']'), close_list) | range_end | unclosed);
constexpr auto cycle = on(lit('('), open) >> (&lit(')') | items) >>
                       (on(lit(')'), close_list) | unclosed);
constexpr auto cycles = only_if_spiral(true) >>
                        &('(' >> (lit(')') | (numeral >> ','))) >> begin_chain >> +cycle >>
                        end_chain(SyntaxKind::Cycles);
constexpr auto group = on(lit('('), open) >> expression >>
                       (on(lit(')'), close_group) | (&lit(',') >> refuse_cycle) | unclosed);
constexpr auto subscript = only_if_spiral(false) >> on(lit('['), open) >> items >>
                           (on(lit(']'), close_item) | unclosed);
constexpr auto atom_def =
    on(numeral, push_number) |
    (((on(identifier, push_name) >> -arguments) | list | cycles | group) >> *subscript) |
    expected("a number, a name or a bracket");

constexpr auto flip(char name, SyntaxKind kind) {
  return on(lexeme[lit(name) >> word_end] >> !(lit('(') - tensor_sign - direct_sum_sign),
            postfix(kind));
}

constexpr auto exponent = (on(lit('-'), hold) >> atom >> apply_held(SyntaxKind::Negation)) | atom;
constexpr auto raised =
    ('^' >> (flip('T', SyntaxKind::Transpose) | flip('H', SyntaxKind::Adjoint))) |
    (on(lit('^'), hold) >> exponent >> apply_held(SyntaxKind::Power, 2));
constexpr auto method = only_if_spiral(true) >> dot >>
                        (on(identifier, hold) | expected("a name")) >>
                        (('(' >> on(lit(')'), close_method)) | expected("`()`"));
constexpr auto factor_def = (on(lit('-'), hold) >> factor >> apply_held(SyntaxKind::Negation)) |
                            (atom >> *(raised | method));

constexpr auto modulo = only_if_spiral(true) >>
                        on(lexeme[lit("mod") >> word_end], begin_modulo) >> factor >> finish_modulo;
constexpr auto product_def = begin_chain >> factor >>
                             *((on(lit('*') | '/', hold) >> factor >> finish_operand) | modulo) >>
                             end_chain(SyntaxKind::Product);
constexpr auto tensor = begin_chain >> (product % on(tensor_sign, pass)) >>
                        end_chain(SyntaxKind::Tensor);
constexpr auto direct_sum = begin_chain >> (tensor % on(direct_sum_sign, pass)) >>
                            end_chain(SyntaxKind::DirectSum);
constexpr auto expression_def = begin_chain >> direct_sum >>
                                *(on(lit('+') | '-', hold) >> direct_sum >> finish_operand) >>
                                end_chain(SyntaxKind::Sum);

BOOST_SPIRIT_DEFINE(atom, factor, product, expression)

constexpr auto definition_body = on(lit(":="), pass) >> expression >> finish_definition;
constexpr auto end_of_text = x3::eoi | expected("an operator or the end of the text");

template <typename Grammar>
void run(const Grammar& grammar, const Span& text, State& state) {
  const char* first = text.text().data();
  x3::phrase_parse(first, first + text.text().size(), x3::with<State>(state)[grammar], blank);
}

Syntax run_expression(const Span& text, bool blanks_part_arguments) {
  State state(text);
  state.blanks_part_arguments = blanks_part_arguments;
  run(expression >> end_of_text, text, state);
  return state.builder.pop();
}

Program run_program(const Span& text, bool spiral) {
  // Only the := tells a definition's head from the formula.
  constexpr auto statements =
      expression >> *(definition_body >> (+on(lit(';'), pass) | expected("an operator or `;`")) >>
                      ((x3::eoi >> name_last_definition) | expression));
  State state(text, spiral);
  run((x3::eoi >> expected("a formula")) |
          (statements >>
           ((+lit(';') >> (x3::eoi | expected("the end of the text after the formula"))) |
            end_of_text)),
      text, state);
  return {std::move(state.definitions), state.builder.pop()};
}

}  // namespace

Span read_source(std::string name, std::string_view bytes) {
  if (bytes.size() > kMaxSourceBytes) {
    throw Error(fmt::format("{} is longer than the limit of {} MiB", name, kMaxSourceBytes >> 20U));
  }
  return make_source(std::move(name), plain_symbols(decode_text(bytes)));
}

Syntax parse_expression(const Span& text) { return run_expression(text, false); }

Syntax parse_s_expression_atom(const Span& text) { return run_expression(text, true); }

Definition parse_definition(const Span& text) {
  State state(text);
  run(expression >> (definition_body | expected("`:=`")) >> -lit(';') >> end_of_text, text, state);
  return std::move(state.definitions.front());
}

Program parse_program(const Span& text) { return run_program(text, false); }

Program parse_spiral_program(const Span& text) { return run_program(text, true); }

}  // namespace spl::parse
