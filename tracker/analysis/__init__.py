"""Steps, repetitions and jumps in a result, and the numbers that describe them. docs/measures.md defines each."""
