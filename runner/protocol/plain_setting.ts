const PLAIN =
  /^(?:|\d{1,5}|\*|true|false|yes|no|on|off|none|all|auto|always|never|silent|error|warn|info|debug|verbose|trace|test|dev(?:elopment)?|prod(?:uction)?|(?:\.{0,2}\/|[a-z]:\\)[\w./\\ -]*)$/i;

/** Whether a variable's value is a switch, a log level or a path, and so cannot be a credential. */
export function isPlainSetting(value: string): boolean {
  return PLAIN.test(value);
}
