fn main() -> std::process::ExitCode {
    hyperzoom::cli::main()
}
