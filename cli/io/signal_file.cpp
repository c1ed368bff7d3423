#include "cli/io/signal_file.hpp"

#include <utility>

#include "cli/data/file_parts.hpp"

namespace spl::cli {

SignalFile::SignalFile(const std::string& path, Layout layout)
    : layout_(std::move(layout)),
      name_(output_name(path)),
      placed_bytes_(layout_.signals),
      waiting_parts_(layout_.signals) {
  if (names_a_stream(path)) {
    stream_.emplace(open_stream(path), "write", name_);
    return;
  }
  staged_.emplace(path, false);
  staged_->require_space(layout_.signals * layout_.signal_bytes.value_or(0));
}

void SignalFile::begin(std::string_view header) {
  if (!std::exchange(has_begun_, true)) {
    file().write_all(header);
  }
}

void SignalFile::append(std::size_t signal, std::string_view bytes) {
  if (staged_ && layout_.signal_bytes) {
    const std::size_t start = layout_.header.size() + signal * *layout_.signal_bytes;
    write_at(file(), start + placed_bytes_[signal], bytes.data(), bytes.size());
    placed_bytes_[signal] += bytes.size();
  } else if (signal == 0 && (staged_ || !layout_.header_will_change)) {
    begin(layout_.header);
    file().write_all(bytes);
  } else {
    put_aside(signal, bytes);
  }
}

void SignalFile::put_aside(std::size_t signal, std::string_view bytes) {
  if (!waiting_) {
    waiting_.emplace(staged_ ? staged_->folder() : "");
  }
  waiting_->file().write_all(bytes);
  std::vector<Part>& parts = waiting_parts_[signal];
  if (parts.empty() || parts.back().offset + parts.back().bytes != waiting_bytes_) {
    parts.push_back({waiting_bytes_, 0});
  }
  parts.back().bytes += bytes.size();
  waiting_bytes_ += bytes.size();
}

void SignalFile::finish(std::string_view header) {
  begin(header);
  for (const std::vector<Part>& parts : waiting_parts_) {
    for (const Part& part : parts) {
      waiting_->copy(part.offset, part.bytes, file());
    }
  }
  if (staged_) {
    write_at(file(), 0, header.data(), header.size());
    staged_->commit();
  }
}

}  // namespace spl::cli
