package option

import "reflect"

// Absent reports whether an interface is nil, or holds a nil pointer or function.
func Absent[Interface any](v Interface) bool {
	switch value := reflect.ValueOf(v); value.Kind() {
	case reflect.Pointer, reflect.Func:
		return value.IsNil()
	default:
		return !value.IsValid()
	}
}
