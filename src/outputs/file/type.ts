import { join } from 'node:path';
import type { Checked } from '../../config/check';
import { required } from '../../config/check';
import { formerFolder } from '../../config/paths';
import { needFlock } from '../../host/locks/flock';
import type { GatheringOutput } from '../gathering';
import type { OpenedOutput, OutputHost, OutputType } from '../output';
import { StandardStreamOutput } from '../stream';
import { refuseConflicts } from './option-conflicts';
import { FILE_OPTIONS, type FileSettings } from './options';
import { FileWriter } from './write/writer';

export function openFile(settings: FileSettings, host: OutputHost): GatheringOutput & OpenedOutput {
  const { filename, autoflush = true } = settings;
  if (filename === '*STDOUT') return new StandardStreamOutput('stdout', autoflush, host);
  if (filename === '*STDERR') return new StandardStreamOutput('stderr', autoflush, host);
  const folder = filename === undefined ? undefined : formerFolder(filename);
  if (folder === undefined) return new FileWriter(settings, host);
  // With `dateExt` the name is a strftime format, but the folder is not.
  return new FileWriter(
    { ...settings, filename: join(settings.dateExt ? folder.replaceAll('%', '%%') : folder, filename ?? '') },
    host,
  );
}

export function validateFile(settings: FileSettings): void {
  const { filename, fileLock } = settings;
  required('filename', filename);
  refuseConflicts(settings);
  if (fileLock === true) needFlock();
}

export const fileType: OutputType<Checked<typeof FILE_OPTIONS>> = {
  options: FILE_OPTIONS,
  short: 'filename',
  takes: 'text',
  validate: validateFile,
  open: openFile,
};
