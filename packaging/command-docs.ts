// The manual page and the shell completion, made from the commands' own definitions.
import type { Command } from 'commander';

const withParents = (command: Command): string =>
  command.parent ? `${withParents(command.parent)} ${command.name()}` : command.name();
const allOf = (command: Command): Command[] => [command, ...command.commands.flatMap(allOf)];

const roff = (text: string): string =>
  text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll('`', '').replace(/^[.']/gm, '\\&$&');

function examplesOf(command: Command): string[] {
  let help = '';
  command.configureOutput({
    writeOut(text) {
      help += text;
    },
  });
  command.outputHelp();
  return [...(help.split('\nExample:\n')[1] ?? '').matchAll(/^ {2}(.+)/gm)].map(([, line]) => line!);
}

function sectionOf(command: Command): string[] {
  const entries = [
    ...command.registeredArguments.map((each) => [each.name(), each.description]),
    ...command.options
      .filter(({ long }) => long !== '--config')
      .map((option) => [option.flags, command.createHelp().optionDescription(option)]),
  ];
  return [
    `.SS ${roff(`${withParents(command)} ${command.usage()}`)}`,
    roff(`${command.description().replace(/^./, (first) => first.toUpperCase())}.`),
    ...entries.flatMap(([term, meaning]) => (meaning ? ['.TP', `\\fB${roff(term!)}\\fR`, roff(meaning)] : [])),
    ...examplesOf(command).flatMap((line) => ['.PP', `$ ${roff(line)}`]),
  ];
}

export function manualPage(program: Command, date: string): string {
  return `.TH IONOD 1 ${date} "ionod ${program.version()}"
.ad l
.nh
.SH NAME
ionod \\- measure the ionosphere's total electron content at a station
.SH SYNOPSIS
.B ionod
.I command
[\\fIoptions\\fR]
.SH DESCRIPTION
${roff(`${program.description()}.`)}
Start with \\fBionod init\\fR. Data goes to standard output, and messages to standard error.
.SH COMMANDS
${allOf(program)
  .filter((command) => command.commands.length === 0 || command.options.length > 0)
  .filter((command) => command !== program)
  .flatMap(sectionOf)
  .join('\n')}
.SH EXIT STATUS
0 for success, 2 for bad usage or configuration, and 1 otherwise.
.SH FILES
.TP
.I /etc/ionod/station.yaml
The configuration, unless \\fB\\-\\-config\\fR or \\fBIONOD_CONFIG\\fR names another.
.TP
.I /var/lib/ionod
The database and the inbox. Removing the package leaves them.
.TP
.I /usr/share/doc/ionod
The full manual.
`;
}

export function bashCompletion(program: Command): string {
  const commands = allOf(program).map((command) => {
    const words = [
      ...command.commands.map((each) => each.name()),
      ...command.options.map(({ long }) => long),
      '--help',
    ];
    const choices = command.options.flatMap(({ long, argChoices, required }) =>
      required ? `["${withParents(command)} ${long}"]="${argChoices?.join(' ') ?? ''}"` : [],
    );
    return [`["${withParents(command)}"]="${words.join(' ')}"`, ...choices].join('\n    ');
  });
  return `# bash completion for ionod
_ionod() {
  local -A after=(
    ${commands.join('\n    ')}
  )
  local path=ionod word current=\${COMP_WORDS[COMP_CWORD]}
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $word != -* && \${after["$path $word"]+set} ]] && path+=" $word"
  done
  local words=\${after["$path \${COMP_WORDS[COMP_CWORD-1]}"]-\${after["$path"]}}
  # With no match, bash offers files.
  [[ $current != -* && $words == -* ]] || mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _ionod ionod
`;
}
