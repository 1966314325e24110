import type { Checked } from '../../config/check';
import { optionError } from '../../config/check';
import { needFlock } from '../../host/flock';
import type { GatheringOutput } from '../gathering';
import type { OpenedOutput, OutputHost, OutputType } from '../output';
import { StandardStreamOutput } from '../stream';
import { FILE_OPTIONS, type FileSettings } from './options';
import { FileWriter } from './writer';

export function openFile(settings: FileSettings, host: OutputHost): GatheringOutput & OpenedOutput {
  const { filename, autoflush = true } = settings;
  if (filename === '*STDOUT') return new StandardStreamOutput('stdout', autoflush, host);
  if (filename === '*STDERR') return new StandardStreamOutput('stderr', autoflush, host);
  return new FileWriter(settings, host);
}

export function validateFile({ filename, fileLock }: FileSettings): void {
  if (filename === undefined) throw optionError([], "'filename' is required");
  if (fileLock === true) needFlock();
}

export const fileType: OutputType<Checked<typeof FILE_OPTIONS>> = {
  options: FILE_OPTIONS,
  short: 'filename',
  joinsLines: true,
  validate: validateFile,
  open: openFile,
};
