// CMake needs a source to hang the precompiled headers on.
