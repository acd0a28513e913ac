fn main() {
    // The folder is embedded, and cargo would not otherwise see a file that is added to it.
    println!("cargo::rerun-if-changed=definitions");
}
