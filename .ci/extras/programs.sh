# Whole programs that the tests run unedited.
. .ci/extra.sh
extra programs --ignore-scripts verdaccio@6 @nestjs/core@11 @nestjs/common@11 @nestjs/platform-express@11 reflect-metadata rxjs
