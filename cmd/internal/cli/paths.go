package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// moveFiles gives a flag the arguments that are files. A shell turns "--log *.log" into one value
// and more arguments, and those can only follow a connection string or stand in its place.
func moveFiles(args, files []string) (rest, all []string) {
	for i, arg := range args {
		// A database may have the name of a folder, and is seldom named as a file is.
		_, err := os.Stat(arg)
		if err == nil && (i > 0 && len(rest) > 0 || isRegularFile(arg) && strings.ContainsAny(arg, `./\`)) {
			files = append(files, arg)
		} else {
			rest = append(rest, arg)
		}
	}
	return rest, files
}

func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// expandPaths expands the patterns that no shell has, and if asked, folders into their files.
// A file that is named twice counts once.
func expandPaths(paths []string, folders bool) (expanded []string, err error) {
	var seen []os.FileInfo
	for _, given := range paths {
		matches, err := matchPath(given, folders)
		if err != nil {
			return nil, err
		}
		for _, path := range matches {
			if info, err := os.Stat(path); path != "-" && err == nil {
				if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
					continue
				}
				seen = append(seen, info)
			}
			expanded = append(expanded, path)
		}
	}
	return expanded, nil
}

func matchPath(path string, folders bool) (paths []string, err error) {
	if path == "-" {
		return []string{path}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		if matches, _ := filepath.Glob(path); len(matches) > 0 {
			return matches, nil
		}
		return nil, err
	}
	if !info.IsDir() || !folders {
		return []string{path}, nil
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if file := filepath.Join(path, entry.Name()); isRegularFile(file) && !strings.HasPrefix(entry.Name(), ".") {
			paths = append(paths, file)
		}
	}
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("the folder %s has no files", path)
	}
	return paths, err
}
