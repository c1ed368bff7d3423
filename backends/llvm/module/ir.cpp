#include "backends/llvm/module/ir.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include <functional>
#include <map>
#include <numeric>
#include <optional>
#include <span>

namespace spl::jit {
namespace {

// The task comes after the pointers that every layout uses, so that all of them travel in
// registers.
constexpr int kTaskArgument = 5;

constexpr int kMostBaseRegisters = 10;

struct MovingBase {
  int id = 0;
  Size step = 0;  // in reals
  llvm::Value* start = nullptr;
  llvm::PHINode* now = nullptr;
};

// How far an iteration of the loop moves the index, if that is always the same.
std::optional<Size> constant_step(const loops::Index& index, const loops::Var& loop) {
  Size step = 0;
  for (const loops::IndexTerm& term : index.terms()) {
    if (term.opaque ? constant_step(term.opaque->argument, loop) != 0
                    : term.var.id == loop.id && !term.is_whole_variable()) {
      return std::nullopt;
    }
    step += !term.opaque && term.var.id == loop.id ? term.coefficient : 0;
  }
  return step;
}

class ModuleBuilder {
 public:
  ModuleBuilder(const program::LowProgram& program, ValueNames names, llvm::Module& module)
      : program_(program),
        names_(names),
        module_(module),
        ir_(module.getContext()),
        real_(program.machine.precision == Precision::F32 ? ir_.getFloatTy() : ir_.getDoubleTy()),
        alignment_(program.machine.real_bytes()) {}

  void add_phase(const loops::Phase& phase, std::size_t number) {
    std::vector<llvm::Type*> parameters(kTaskArgument + 2, ir_.getPtrTy());
    parameters[kTaskArgument] = ir_.getInt64Ty();
    function_ =
        llvm::Function::Create(llvm::FunctionType::get(ir_.getVoidTy(), parameters, false),
                               llvm::Function::ExternalLinkage, phase_name(number), module_);
    function_->addFnAttr(llvm::Attribute::NoUnwind);
    // Spills that straddle cache lines cost twice as much.
    function_->addFnAttr(
        llvm::Attribute::getWithStackAlignment(ir_.getContext(), llvm::Align(kCacheLineBytes)));
    // Without these LLVM may split 512-bit vectors in two.
    function_->addFnAttr("min-legal-vector-width", "512");
    function_->addFnAttr("prefer-vector-width", "512");
    for (int i = 0; i < kTaskArgument; ++i) {
      function_->getArg(i)->setName(names_.pointer(static_cast<program::Pointer>(i)));
    }
    function_->getArg(kTaskArgument)->setName("task");
    if (phase.tasks) {
      variables_[phase.tasks->id] = function_->getArg(kTaskArgument);
    }
    ir_.SetInsertPoint(new_block("entry"));
    for (const loops::Nest& nest : phase.body) {
      add_nest(nest);
    }
    ir_.CreateRetVoid();
  }

 private:
  llvm::Value* argument(program::Pointer pointer) {
    const auto position = static_cast<int>(pointer);
    if (position < kTaskArgument) {
      return function_->getArg(position);
    }
    llvm::Value* const further = function_->getArg(kTaskArgument + 1);
    return ir_.CreateLoad(
        ir_.getPtrTy(), ir_.CreateGEP(ir_.getPtrTy(), further, integer(position - kTaskArgument)));
  }

  llvm::BasicBlock* new_block(const char* name) {
    return llvm::BasicBlock::Create(ir_.getContext(), name, function_);
  }

  llvm::Value* integer(Size value) { return ir_.getInt64(static_cast<std::uint64_t>(value)); }

  // Those of the bases that the loop moves by a constant step. Each costs one addition in an
  // iteration.
  std::vector<MovingBase> moving_bases(const program::Kernel& kernel, const std::vector<int>& ids,
                                       const loops::Var& loop) {
    std::vector<MovingBase> moving;
    variables_[loop.id] = integer(0);
    for (const int id : ids) {
      const auto& [pointer, offset] = kernel.bases[id];
      const std::optional<Size> step = constant_step(offset, loop);
      if (step && std::ssize(ids) <= kMostBaseRegisters) {
        moving.push_back({id, *step, ir_.CreateGEP(real_, argument(pointer), compute(offset))});
      }
    }
    return moving;
  }

  // `add_body` may begin with further phi nodes.
  void add_loop(const loops::Var& loop, std::span<MovingBase> moving,
                const std::function<void()>& add_body) {
    llvm::BasicBlock* const before = ir_.GetInsertBlock();
    llvm::BasicBlock* const body = new_block("loop");
    ir_.CreateBr(body);
    ir_.SetInsertPoint(body);
    llvm::PHINode* const counter = ir_.CreatePHI(ir_.getInt64Ty(), 2, names_.variable(loop.id));
    counter->addIncoming(integer(0), before);
    variables_[loop.id] = counter;
    for (MovingBase& base : moving) {
      base.now = ir_.CreatePHI(ir_.getPtrTy(), 2);
      base.now->addIncoming(base.start, before);
    }
    add_body();
    for (const MovingBase& base : moving) {
      base.now->addIncoming(ir_.CreateGEP(real_, base.now, integer(base.step)),
                            ir_.GetInsertBlock());
    }
    llvm::Value* const next = ir_.CreateAdd(counter, integer(1), "", true, true);
    counter->addIncoming(next, ir_.GetInsertBlock());
    llvm::BasicBlock* const after = new_block("next");
    ir_.CreateCondBr(ir_.CreateICmpNE(next, integer(loop.count)), body, after);
    ir_.SetInsertPoint(after);
  }

  void add_nest(const loops::Nest& nest, std::span<const MovingBase> moving_around = {}) {
    if (nest.body.empty()) {
      add_kernel(program_.kernels[nest.pass], moving_around);
      return;
    }
    // Only the innermost loop moves its kernel's bases.
    std::vector<MovingBase> moving;
    if (nest.body.size() == 1 && nest.body[0].body.empty()) {
      const program::Kernel& kernel = program_.kernels[nest.body[0].pass];
      std::vector<int> ids(kernel.terms ? 0 : kernel.bases.size());
      std::iota(ids.begin(), ids.end(), 0);
      moving = moving_bases(kernel, ids, nest.loop);
    }
    add_loop(nest.loop, moving, [&] {
      for (const loops::Nest& inner : nest.body) {
        add_nest(inner, moving);
      }
    });
  }

  template <class Entry>
  llvm::Constant* constant_array(const loops::IndexList& list) {
    const std::vector<Entry> entries(list.entries.begin(), list.entries.end());
    return llvm::ConstantDataArray::get(ir_.getContext(), entries);
  }

  llvm::Value* look_up(const loops::IndexTable& table, llvm::Value* at) {
    llvm::GlobalVariable*& global = index_tables_[table];
    if (global == nullptr) {
      llvm::Constant* const data = table->is_narrow() ? constant_array<std::uint32_t>(*table)
                                                      : constant_array<std::uint64_t>(*table);
      global = new llvm::GlobalVariable(module_, data->getType(), true,
                                        llvm::GlobalValue::PrivateLinkage, data, "order");
    }
    llvm::Type* const entry = global->getValueType()->getArrayElementType();
    return ir_.CreateZExt(ir_.CreateLoad(entry, ir_.CreateInBoundsGEP(entry, global, at)),
                          ir_.getInt64Ty());
  }

  llvm::Value* compute(const loops::Index& index) {
    llvm::Value* total = integer(index.constant());
    for (const loops::IndexTerm& term : index.terms()) {
      llvm::Value* digit = term.opaque ? compute(term.opaque->argument) : variables_[term.var.id];
      if (term.opaque && term.opaque->table) {
        digit = look_up(term.opaque->table, digit);
      } else if (term.opaque && term.opaque->function == loops::Opaque::Function::Clamp) {
        digit =
            ir_.CreateBinaryIntrinsic(llvm::Intrinsic::smin, digit, integer(term.var.count - 1));
        digit = ir_.CreateBinaryIntrinsic(llvm::Intrinsic::smax, digit, integer(0));
      }
      digit = term.divisor > 1 ? ir_.CreateUDiv(digit, integer(term.divisor)) : digit;
      digit = term.wraps() ? ir_.CreateURem(digit, integer(term.count)) : digit;
      digit = ir_.CreateMul(digit, integer(term.coefficient));
      total = total == integer(0) ? digit : ir_.CreateAdd(total, digit);
    }
    return total;
  }

  [[nodiscard]] llvm::Type* reals(int count) const {
    return count == 1 ? real_ : llvm::FixedVectorType::get(real_, count);
  }

  // The low `kept` lanes of a vector, in one of `width` lanes.
  llvm::Value* resize(llvm::Value* vector, int kept, int width) {
    if (kept == width && vector->getType() == llvm::FixedVectorType::get(real_, width)) {
      return vector;
    }
    std::vector<int> mask(width, llvm::PoisonMaskElem);
    std::iota(mask.begin(), mask.begin() + kept, 0);
    return ir_.CreateShuffleVector(vector, mask);
  }

  // The signs of a mask's low lanes. It is a vector even where the data is not.
  llvm::Value* signs(llvm::Value* mask, int count) {
    llvm::Type* const integer_type = ir_.getIntNTy(real_->getPrimitiveSizeInBits());
    mask =
        mask->getType()->isVectorTy() ? resize(mask, count, count) : ir_.CreateVectorSplat(1, mask);
    return ir_.CreateIsNeg(
        ir_.CreateBitCast(mask, llvm::FixedVectorType::get(integer_type, count)));
  }

  // Masks work on whole registers, of 16 bytes at least.
  [[nodiscard]] int masked_count(int count, int width) const {
    return std::min(std::max(count, program_.machine.chunk()), width);
  }

  llvm::Value* load(llvm::Value* address, int count, int width, llvm::Value* mask = nullptr) {
    if (mask != nullptr) {
      count = masked_count(count, width);
      auto* const type = llvm::FixedVectorType::get(real_, count);
      llvm::Value* const value = ir_.CreateMaskedLoad(type, address, alignment_, signs(mask, count),
                                                      llvm::Constant::getNullValue(type));
      return width == 1 ? ir_.CreateExtractElement(value, std::uint64_t{0})
                        : resize(value, count, width);
    }
    llvm::Value* const value = ir_.CreateAlignedLoad(reals(count), address, alignment_);
    if (count == width) {
      return value;
    }
    return count == 1 ? ir_.CreateInsertElement(reals(width), value, std::uint64_t{0})
                      : resize(value, count, width);
  }

  void masked_store(llvm::Value* value, llvm::Value* address, llvm::Value* on, int count) {
    if (!program_.machine.masks_stores_slowly()) {
      ir_.CreateMaskedStore(value, address, alignment_, on);
      return;
    }
    llvm::BasicBlock* const whole = new_block("whole");
    llvm::BasicBlock* const partial = new_block("partial");
    llvm::BasicBlock* const done = new_block("stored");
    llvm::IntegerType* const bits = ir_.getIntNTy(count);
    llvm::SwitchInst* const choice = ir_.CreateSwitch(ir_.CreateBitCast(on, bits), partial);
    choice->addCase(llvm::ConstantInt::get(bits, 0), done);
    choice->addCase(llvm::ConstantInt::getSigned(bits, -1), whole);
    ir_.SetInsertPoint(whole);
    ir_.CreateAlignedStore(value, address, alignment_);
    ir_.CreateBr(done);
    ir_.SetInsertPoint(partial);
    ir_.CreateMaskedStore(value, address, alignment_, on);
    ir_.CreateBr(done);
    ir_.SetInsertPoint(done);
  }

  llvm::Value* store(llvm::Value* value, llvm::Value* address, int count, int width,
                     llvm::Value* mask) {
    if (mask != nullptr) {
      count = masked_count(count, width);
      value = width == 1 ? ir_.CreateVectorSplat(1, value) : resize(value, count, count);
      masked_store(value, address, signs(mask, count), count);
      return nullptr;
    }
    if (count < width) {
      value = count == 1 ? ir_.CreateExtractElement(value, std::uint64_t{0})
                         : resize(value, count, count);
    }
    return ir_.CreateAlignedStore(value, address, alignment_);
  }

  llvm::Value* keep(llvm::Value* value, llvm::Value* mask, int width) {
    llvm::Value* const on = signs(mask, width);
    return ir_.CreateSelect(width == 1 ? ir_.CreateExtractElement(on, std::uint64_t{0}) : on, value,
                            llvm::Constant::getNullValue(value->getType()));
  }

  // fmuladd fuses wherever the processor can, and never calls the maths library. LLVM makes one
  // instruction of the two that alternate.
  llvm::Value* multiply_add(const program::Op& op, llvm::Value* a, llvm::Value* b, llvm::Value* c,
                            int width) {
    const auto fused = [&](bool negate_addend) {
      return ir_.CreateIntrinsic(
          llvm::Intrinsic::fmuladd, {reals(width)},
          {op.negate_product ? ir_.CreateFNeg(a) : a, b, negate_addend ? ir_.CreateFNeg(c) : c});
    };
    llvm::Value* const odd = fused(op.negate_addend);
    if (!op.alternating) {
      return odd;
    }
    std::vector<int> picks(width);
    for (int lane = 0; lane < width; ++lane) {
      picks[lane] = lane + lane % 2 * width;
    }
    return ir_.CreateShuffleVector(fused(!op.negate_addend), odd, picks);
  }

  llvm::Value* constant(const program::Op& op, int width) {
    std::vector<llvm::Constant*> lanes(width);
    for (int lane = 0; lane < width; ++lane) {
      const bool negated = op.alternating && lane % 2 == 0;
      lanes[lane] =
          llvm::ConstantFP::get(real_, static_cast<double>(negated ? -op.constant : op.constant));
    }
    return width == 1 ? lanes[0] : llvm::ConstantVector::get(lanes);
  }

  llvm::Value* instruction(const program::Op& op, const std::array<llvm::Value*, 3>& operands,
                           llvm::Value* address, int width) {
    const auto& [a, b, c] = operands;
    switch (op.code) {
      case program::Opcode::Load:
        return load(address, op.count, width, a);
      case program::Opcode::Broadcast:
        return ir_.CreateVectorSplat(width, load(address, 1, 1));
      case program::Opcode::Store:
        return store(a, address, op.count, width, b);
      case program::Opcode::Prefetch:
        // The arguments say: for writing or not, which cache, and as data.
        return ir_.CreateIntrinsic(llvm::Intrinsic::prefetch, {ir_.getPtrTy()},
                                   {address, ir_.getInt32(op.distant ? 0 : 1),
                                    ir_.getInt32(op.distant ? 2 : 3), ir_.getInt32(1)});
      case program::Opcode::Constant:
        return constant(op, width);
      case program::Opcode::Add:
        return ir_.CreateFAdd(a, b);
      case program::Opcode::Subtract:
        return ir_.CreateFSub(a, b);
      case program::Opcode::Multiply:
        return ir_.CreateFMul(a, b);
      case program::Opcode::Negate:
        return ir_.CreateFNeg(a);
      case program::Opcode::Divide:
        return ir_.CreateFDiv(a, b);
      case program::Opcode::Keep:
        return keep(a, b, width);
      case program::Opcode::MultiplyAdd:
        return multiply_add(op, a, b, c, width);
      case program::Opcode::Accumulator:
        return a;
      case program::Opcode::Update:
        return b;
      case program::Opcode::Shuffle:
        break;
    }
    return ir_.CreateShuffleVector(a, b, op.mask);
  }

  void add_kernel(const program::Kernel& kernel, std::span<const MovingBase> moving) {
    std::vector<llvm::Value*> values;
    const program::OpRange body = kernel.loop_body();
    if (kernel.terms) {
      add_ops(kernel, {0, body.first}, {}, values);
      add_sum(kernel, *kernel.terms, body, values);
    }
    add_ops(kernel, {body.end, kernel.ops.size()}, moving, values);
  }

  // Within the loop an accumulator is a phi node, and after it the value of its update.
  void add_sum(const program::Kernel& kernel, const loops::Var& terms, program::OpRange body,
               std::vector<llvm::Value*>& values) {
    std::vector<MovingBase> moving = moving_bases(kernel, kernel.bases_of(body), terms);
    llvm::BasicBlock* const before = ir_.GetInsertBlock();
    add_loop(terms, moving, [&] {
      std::vector<std::pair<llvm::PHINode*, std::size_t>> sums;  // each with its update
      for (std::size_t id = body.first; id < body.end; ++id) {
        if (kernel.ops[id].code == program::Opcode::Update) {
          llvm::Value*& accumulator = values[kernel.ops[id].operands[0]];
          llvm::PHINode* const sum = ir_.CreatePHI(accumulator->getType(), 2);
          sum->addIncoming(accumulator, before);
          accumulator = sum;
          sums.emplace_back(sum, id);
        }
      }
      add_ops(kernel, body, moving, values);
      for (const auto& [sum, update] : sums) {
        sum->addIncoming(values[update], ir_.GetInsertBlock());
        values[kernel.ops[update].operands[0]] = values[update];
      }
    });
  }

  // Appends the value of each instruction to those of the earlier ones.
  void add_ops(const program::Kernel& kernel, program::OpRange range,
               std::span<const MovingBase> moving, std::vector<llvm::Value*>& values) {
    const auto ops = std::span(kernel.ops).subspan(range.first, range.end - range.first);
    std::vector<llvm::Value*> bases(kernel.bases.size());
    for (const MovingBase& one : moving) {
      bases[one.id] = one.now;
    }
    const auto base = [&](int id) {
      const auto& [pointer, offset] = kernel.bases[id];
      bases[id] = bases[id] != nullptr ? bases[id]
                                       : ir_.CreateGEP(real_, argument(pointer), compute(offset));
      return bases[id];
    };
    // Instructions are selected a block at a time. A base from an earlier block stays in one
    // register, and x86 decodes register + constant faster than an indexed address.
    std::vector<int> uses(bases.size());
    for (const program::Op& op : ops) {
      if (op.count > 0) {
        ++uses[op.base];
      }
    }
    for (int id = 0, held = 0; id < std::ssize(bases) && held < kMostBaseRegisters; ++id) {
      if (uses[id] > 1) {
        base(id);
        ++held;
      }
    }
    llvm::BasicBlock* const body = new_block("kernel");
    ir_.CreateBr(body);
    ir_.SetInsertPoint(body);
    for (const program::Op& op : ops) {
      llvm::Value* const address =
          op.count > 0 ? ir_.CreateGEP(real_, base(op.base), integer(op.offset)) : nullptr;
      std::array<llvm::Value*, 3> operands{};
      for (std::size_t i = 0; i < operands.size() && op.operands[i] != program::kNone; ++i) {
        operands[i] = values[op.operands[i]];
      }
      values.push_back(instruction(op, operands, address, kernel.width));
    }
  }

  const program::LowProgram& program_;
  ValueNames names_;
  llvm::Module& module_;
  llvm::IRBuilder<> ir_;
  llvm::Type* real_;
  llvm::Align alignment_;
  llvm::Function* function_ = nullptr;
  std::map<int, llvm::Value*> variables_;
  std::map<loops::IndexTable, llvm::GlobalVariable*> index_tables_;
};

}  // namespace

std::string phase_name(std::size_t number) { return "phase" + std::to_string(number); }

std::unique_ptr<llvm::Module> build_module(const program::LowProgram& program, ValueNames names,
                                           llvm::LLVMContext& context) {
  auto module = std::make_unique<llvm::Module>("splc", context);
  ModuleBuilder builder(program, names, *module);
  for (std::size_t i = 0; i < program.phases.size(); ++i) {
    builder.add_phase(program.phases[i], i);
  }
  return module;
}

}  // namespace spl::jit
