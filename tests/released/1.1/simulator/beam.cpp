// Stands in for a simulator that knows nothing of evenly. Usage: beam INPUT_FILE OUTPUT_FILE

#include <fstream>

int main(int argc, char** argv) {
  double load = 0, width = 0;
  if (argc != 3 || !(std::ifstream(argv[1]) >> load >> width)) return 2;
  std::ofstream output(argv[2]);
  output.precision(17);
  return output << load / width << std::endl ? 0 : 1;
}
