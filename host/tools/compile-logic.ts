/** Compiles the logic with the options in asconfig.json, and any more of the compiler's arguments. */
export async function compileLogic(extraArguments: string[] = []): Promise<void> {
  const asc = (await import('assemblyscript/asc')).default;
  const { error, stderr } = await asc.main(['--config', 'asconfig.json', '--target', 'release', ...extraArguments]);
  if (error) throw new Error(`${stderr.toString()}The logic did not compile: ${error.message}`);
}
